#include "core/parallel/delivery.hpp"

#include <numeric>
#include <utility>

namespace volley {
namespace {

std::vector<std::vector<std::size_t>> items_by_rank(
    std::size_t count, const std::function<std::size_t(std::size_t)>& rank_of, std::size_t ranks) {
  std::vector<std::vector<std::size_t>> items(ranks);
  for (std::size_t item = 0; item < count; ++item) items[rank_of(item)].push_back(item);
  return items;
}

}  // namespace

Delivery::Delivery(std::vector<std::vector<std::size_t>> items, Communicator& comm)
    : comm_(comm), items_(std::move(items)), starts_(comm.size() + 1) {
  std::vector<std::size_t> counts;
  counts.reserve(comm.size());
  for (const std::vector<std::size_t>& list : items_) counts.push_back(list.size());
  counts = comm.all_to_all(counts);
  std::inclusive_scan(counts.begin(), counts.end(), starts_.begin() + 1);
}

Delivery::Delivery(std::size_t count, const std::function<std::size_t(std::size_t)>& rank_of,
                   Communicator& comm)
    : Delivery(items_by_rank(count, rank_of, comm.size()), comm) {}

/// Counts the items that go to other ranks.
std::size_t Delivery::departures() const {
  std::size_t count = 0;
  for (const std::vector<std::size_t>& list : items_) count += list.size();
  return count - items_[comm_.rank()].size();
}

void Delivery::move(std::size_t item_bytes, void* arrived, const Pack& pack) const {
  Buffer parcels(divide_up(departures() * item_bytes, sizeof(double)));
  std::span<std::byte> free = std::as_writable_bytes(std::span(parcels.data(), parcels.size()));
  std::vector<std::span<const std::byte>> outgoing(comm_.size());
  std::vector<std::span<std::byte>> incoming(comm_.size());
  for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
    incoming[rank] = {static_cast<std::byte*>(arrived) + starts_[rank] * item_bytes,
                      arrivals_from(rank).size() * item_bytes};
    if (items_[rank].empty()) continue;
    if (rank == comm_.rank()) {
      pack(items_[rank], incoming[rank].data());
      continue;
    }
    pack(items_[rank], free.data());
    outgoing[rank] = free.first(items_[rank].size() * item_bytes);
    free = free.subspan(outgoing[rank].size());
  }
  comm_.exchange(outgoing, incoming);
}

Rows Delivery::send_rows(std::size_t length, const Fill& fill) const {
  Rows rows(arrivals(), length);
  move(length * sizeof(double), rows[0].data(),
       [&](std::span<const std::size_t> items, void* parcel) {
         for (std::size_t i = 0; i < items.size(); ++i)
           fill(items[i], {static_cast<double*>(parcel) + i * length, length});
       });
  return rows;
}

Rows Delivery::reply(std::size_t length, const Fill& fill) const {
  Rows answers(arrivals(), length);
  for (std::size_t arrival = 0; arrival < answers.size(); ++arrival)
    fill(arrival, answers[arrival]);
  Rows rows(departures() + items_[comm_.rank()].size(), length);
  std::vector<std::span<const double>> outgoing;
  std::vector<std::span<double>> incoming;
  for (std::size_t rank = 0, first = 0; rank < comm_.size(); first += items_[rank++].size()) {
    outgoing.emplace_back(answers.from(starts_[rank], arrivals_from(rank).size()));
    incoming.push_back(rows.from(first, items_[rank].size()));
  }
  std::ranges::copy(outgoing[comm_.rank()], incoming[comm_.rank()].begin());
  comm_.exchange(outgoing, incoming);
  return rows;
}

}  // namespace volley
