#include "bindings/embedded/global_numbering.hpp"

#include <array>
#include <numeric>
#include <tuple>

#include "core/error.hpp"
#include "core/parallel/delivery.hpp"

namespace volley {
namespace {

/// Each rank takes an equal stretch of the numbers.
Delivery by_number(std::size_t count, const std::function<Listed(std::size_t)>& listed,
                   Communicator& comm) {
  std::vector<double> numbers(count);
  std::array ends{-0x1p64, -0x1p64};
  for (std::size_t i = 0; i < count; ++i) {
    numbers[i] = static_cast<double>(listed(i).number);
    ends = {std::max(ends[0], -numbers[i]), std::max(ends[1], numbers[i])};
  }
  comm.take_largest(ends);
  const double scale = static_cast<double>(comm.size()) / (ends[0] + ends[1] + 1);
  return {count,
          [&](std::size_t i) {
            return std::min(static_cast<std::size_t>((numbers[i] + ends[0]) * scale),
                            comm.size() - 1);
          },
          comm};
}

/// A lone rank's things as a rule come in order, and there is then nothing to find out.
std::optional<Numbering> roll_if_in_order(std::size_t count,
                                          const std::function<Listed(std::size_t)>& listed,
                                          std::size_t groups) {
  Numbering numbering{std::vector<std::size_t>(count), std::vector<std::size_t>(groups)};
  Listed last{};
  for (std::size_t i = 0; i < count; ++i) {
    const Listed next = listed(i);
    if (i > 0 && std::tie(next.group, next.number) <= std::tie(last.group, last.number))
      return std::nullopt;
    last = next;
    numbering.places[i] = i;
    ++numbering.sizes[next.group];
  }
  return numbering;
}

/// What has come to one rank, and from whom.
class Register {
 public:
  Register(std::vector<Listed> listed, const Delivery& delivery, const Holders& holders)
      : listed_(std::move(listed)), holders_(holders), order_(listed_.size()) {
    for (std::uint32_t rank = 0; rank < holders.members_on.size(); ++rank)
      senders_.resize(delivery.arrivals_from(rank).end, rank);
    std::iota(order_.begin(), order_.end(), 0);
    const auto key = [&](std::size_t a) {
      return std::tuple(listed_[a].group, listed_[a].number, members_of(a).begin);
    };
    std::ranges::stable_sort(order_, {}, key);
  }

  [[nodiscard]] std::size_t group_of(std::size_t arrival) const { return listed_[arrival].group; }

  /// Gives each arrival its place within this rank's part of its group.
  [[nodiscard]] Numbering count_off(
      std::size_t groups, const std::function<std::string(const Listed&)>& name_of) const {
    Numbering numbering{std::vector<std::size_t>(order_.size()), std::vector<std::size_t>(groups)};
    for (Range run; run.end < order_.size(); run.begin = run.end) {
      const Listed& first = listed_[order_[run.begin]];
      while (run.end < order_.size() && listed_[order_[run.end]].number == first.number &&
             group_of(order_[run.end]) == first.group)
        numbering.places[order_[run.end++]] = numbering.sizes[first.group];
      ++numbering.sizes[first.group];
      require_whole(run.of(order_), name_of);
    }
    return numbering;
  }

 private:
  [[nodiscard]] Range members_of(std::size_t arrival) const {
    return holders_.members_on[senders_[arrival]];
  }

  void require_whole(std::span<const std::size_t> arrivals,
                     const std::function<std::string(const Listed&)>& name_of) const {
    const Listed& first = listed_[arrivals[0]];
    std::size_t next = 0;
    for (const std::size_t a : arrivals) {
      if (members_of(a).begin < next)
        throw bad_input("{} is given twice for member {}; leave out any halo", name_of(first),
                        holders_.number_of(members_of(a).begin));
      if (listed_[a].hash != first.hash)
        throw bad_input("ranks {} and {} describe {} differently", senders_[arrivals[0]],
                        senders_[a], name_of(first));
      if (members_of(a).begin > next) break;
      next = members_of(a).end;
    }
    if (next < holders_.members)
      throw bad_input("no rank gives {} for member {}", name_of(first), holders_.number_of(next));
  }

  std::vector<Listed> listed_;
  const Holders& holders_;
  std::vector<std::uint32_t> senders_;
  std::vector<std::size_t> order_;
};

}  // namespace

Holders::Holders(std::int64_t my_first, std::size_t my_count, Communicator& comm) {
  const std::vector<double> all =
      comm.all_gather(std::array{static_cast<double>(my_first), static_cast<double>(my_count)});
  double lowest = 0x1p62;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    if (all[2 * rank + 1] > 0) lowest = std::min(lowest, all[2 * rank]);
  }
  first = static_cast<std::int64_t>(lowest);
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    const auto count = static_cast<std::size_t>(all[2 * rank + 1]);
    const auto begin = count > 0 ? static_cast<std::size_t>(all[2 * rank] - lowest) : 0;
    members_on.push_back({begin, begin + count});
    members = std::max(members, begin + count);
  }
}

Numbering global_numbering(std::size_t count, const std::function<Listed(std::size_t)>& listed,
                           std::size_t groups, const Holders& holders,
                           const std::function<std::string(const Listed&)>& name_of,
                           Communicator& comm) {
  if (comm.size() == 1) {
    if (std::optional<Numbering> numbering = roll_if_in_order(count, listed, groups))
      return std::move(*numbering);
  }
  const Delivery delivery = by_number(count, listed, comm);
  const Register arrived(delivery.send(listed), delivery, holders);
  Numbering here;
  comm.together([&] { here = arrived.count_off(groups, name_of); });

  const std::vector<std::size_t> sizes = comm.concatenate<std::size_t>(here.sizes);
  Numbering numbering{std::vector<std::size_t>(count), std::vector<std::size_t>(groups)};
  std::vector<std::size_t> starts(groups);
  for (std::size_t group = 0, total = 0; group < groups; total += numbering.sizes[group++]) {
    for (std::size_t rank = 0; rank < comm.size(); ++rank) {
      if (rank == comm.rank()) starts[group] = total + numbering.sizes[group];
      numbering.sizes[group] += sizes[rank * groups + group];
    }
  }
  const auto find_place = [&](std::size_t a, std::span<double> row) {
    row[0] = static_cast<double>(starts[arrived.group_of(a)] + here.places[a]);
  };
  delivery.reply(1, find_place, [&](std::size_t, std::size_t item, std::span<const double> row) {
    numbering.places[item] = static_cast<std::size_t>(row[0]);
  });
  return numbering;
}

}  // namespace volley
