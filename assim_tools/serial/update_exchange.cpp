#include "assim_tools/serial/update_exchange.hpp"

#include <utility>

namespace volley {
namespace {

constexpr std::size_t heading_length = 2;

}  // namespace

UpdateExchange::UpdateExchange(std::size_t longest, Communicator& comm)
    : comm_(comm), room_(8 * (heading_length + longest)) {}

void UpdateExchange::add(std::size_t rank, std::size_t turn, std::span<const double> updates) {
  const auto has_room = [&](const SendBuffer& buffer) {
    return buffer.to == rank &&
           buffer.values.size() + heading_length + updates.size() <= room_.size();
  };
  std::size_t chosen = open_.begin;
  while (chosen < open_.end && !has_room(buffers_[chosen])) ++chosen;
  if (chosen == open_.end) {
    if (open_.end++ == buffers_.size()) buffers_.emplace_back();
    buffers_[chosen].to = rank;
    buffers_[chosen].values.clear();
  }
  std::vector<double>& values = buffers_[chosen].values;
  values.reserve(values.empty() ? heading_length + updates.size() : 0);
  values.insert(values.end(), {static_cast<double>(turn), static_cast<double>(updates.size())});
  values.insert(values.end(), updates.begin(), updates.end());
}

void UpdateExchange::send() {
  messages_.clear();
  for (const SendBuffer& buffer : open_.of(buffers_))
    messages_.push_back({buffer.to, buffer.values});
  comm_.start_sends(messages_);
  open_.begin = open_.end;
}

void UpdateExchange::finish_sends() {
  comm_.finish_sends();
  open_ = {};
}

void UpdateExchange::unpack(std::span<const double> message, std::size_t end, const Take& take) {
  while (!message.empty()) {
    const auto turn = static_cast<std::size_t>(message[0]);
    const std::span<const double> one =
        message.first(heading_length + static_cast<std::size_t>(message[1]));
    if (turn < end) {
      take(turn, one.subspan(heading_length));
    } else {
      kept_.insert(kept_.end(), one.begin(), one.end());
    }
    message = message.subspan(one.size());
  }
}

void UpdateExchange::take_kept(std::size_t end, const Take& take) {
  unpack(std::exchange(kept_, {}), end, take);
}

void UpdateExchange::receive(std::size_t end, const Take& take) {
  unpack(comm_.receive_any(room_), end, take);
}

}  // namespace volley
