#include "filter/observer.hpp"

#include <numeric>
#include <tuple>

namespace volley {

Observer::Observer(const Experiment& experiment, Communicator& comm)
    : comm_(comm),
      experiment_(experiment),
      system_(experiment.observations),
      schedule_(experiment.schedule) {
  inside_.reserve(system_.stored.size());
  const auto add_to_runs = [&](std::int64_t cycle) {
    const std::size_t end = runs_.empty() ? 0 : runs_.back().inside.end;
    if (runs_.empty() || runs_.back().cycle != static_cast<std::size_t>(cycle))
      runs_.push_back({static_cast<std::size_t>(cycle), {end, end}});
    ++runs_.back().inside.end;
  };
  for (std::size_t k = 0; k < system_.stored.size(); ++k) {
    const std::int64_t cycle = cycle_of(k);
    const bool is_inside = cycle >= 0 && static_cast<std::size_t>(cycle) < schedule_.count;
    (is_inside ? inside_ : outside_).push_back(k);
    if (is_inside) add_to_runs(cycle);
  }
  if (std::ranges::is_sorted(runs_, {}, &Run::cycle)) return;
  std::ranges::stable_sort(inside_, {}, [&](std::size_t k) { return cycle_of(k); });
  runs_.clear();
  for (const std::size_t k : inside_) add_to_runs(cycle_of(k));
}

std::int64_t Observer::cycle_of(std::size_t k) const {
  return experiment_.cycle_of(system_.stored[k]);
}

Observer::Stretch Observer::stored_in(std::size_t cycle) const {
  const auto run = std::ranges::lower_bound(runs_, cycle, {}, &Run::cycle);
  const std::span<const std::size_t> mine =
      (run != runs_.end() && run->cycle == cycle ? run->inside : Range()).of(inside_);
  const std::vector<std::size_t> counts = comm_.counts_of(mine.size());
  const std::size_t first = std::reduce(counts.data(), counts.data() + comm_.rank());
  return {{first, first + mine.size()},
          std::reduce(counts.begin(), counts.end()),
          [=, this](std::size_t number) {
            const std::size_t k = mine[number - first];
            return Numbered{system_.stored[k], number, system_.first_stored + k};
          }};
}

Observer::Stretch Observer::simulated_in(std::size_t cycle) const {
  const Time time = schedule_.time_of(cycle);
  std::vector<std::size_t> starts{0};
  for (const Instrument& instrument : system_.instruments)
    starts.push_back(starts.back() + instrument.network->count_at(time - instrument.lead));
  const std::size_t total = starts.back();
  return {share(total, comm_.size(), comm_.rank()), total,
          [this, time, starts = std::move(starts)](std::size_t number) {
            const auto type = std::ranges::upper_bound(starts, number) - starts.begin() - 1;
            const Instrument& instrument = system_.instruments[static_cast<std::size_t>(type)];
            Numbered one{{.location = {},
                          .time = time - instrument.lead,
                          .error_variance = instrument.assumed_variance,
                          .type = type},
                         number,
                         planned_ + number};
            instrument.network->place(number - starts[static_cast<std::size_t>(type)],
                                      one.observation);
            // Without own_time, even a sounding along an orbit sees the truth of the analysis.
            if (!experiment_.analysis.type_of(one.observation)->at_own_time)
              one.observation.time = time;
            return one;
          }};
}

Cycle Observer::plan(std::size_t number, const Distribution& state) {
  const Stretch stretch = stretch_of(number);
  ObservationShare mine{{}, {}, stretch.total};
  std::vector<std::size_t> places;
  const auto take = [&](std::size_t count, auto numbered) {
    mine.observations.resize(count);
    mine.numbers.resize(count);
    places.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
      const Numbered one = numbered(k);
      std::tie(mine.observations[k], mine.numbers[k], places[k]) =
          std::tie(one.observation, one.number, one.place);
    }
  };
  // `fetch(length, fill)` makes the rows, and has `fill(numbered, row)` fill each.
  const auto take_rows = [&](auto fetch) {
    for (auto [stored, own] : {std::pair(system_.priors.get(), &mine.priors),
                               std::pair(system_.metadata.get(), &mine.metadata)}) {
      if (stored == nullptr) continue;
      *own = fetch(stored->length(), [&, copy = stored->copier()](const Numbered& one, auto row) {
        copy(one.place - system_.first_stored, row);
      });
    }
  };
  if (comm_.size() == 1) {
    take(stretch.total, stretch.at);
    take_rows([&](std::size_t length, auto fill) {
      Rows rows(stretch.total, length);
      for (std::size_t k = 0; k < rows.size(); ++k) fill(stretch.at(k), rows[k]);
      return rows;
    });
  } else {
    std::vector<Numbered> here(stretch.numbers.size());
    const auto list = [&] {
      for (std::size_t k = 0; k < here.size(); ++k) here[k] = stretch.at(stretch.numbers.begin + k);
    };
    system_.instruments.empty() ? list() : comm_.together(list);  // A user's grid may throw.
    const auto rank_of = [&](std::size_t k) {
      const Location& where = here[k].observation.location;
      const bool has_a_place = state.rule().rank_at && std::isfinite(where.x + where.y);
      return has_a_place ? state.rule().rank_at(where)
                         : part_with(here[k].number, stretch.total, comm_.size());
    };
    const Delivery delivery(here.size(), rank_of, comm_);
    take_rows([&](std::size_t length, auto fill) {
      return delivery.send_rows(length, [&](std::size_t k, auto row) { fill(here[k], row); });
    });
    here = delivery.send([&](std::size_t k) { return here[k]; });
    take(here.size(), [&](std::size_t k) { return here[k]; });
  }
  planned_ += stretch.total;
  const Time start = schedule_.time_before(number);
  const Time time = schedule_.time_of(number);
  std::optional<ObservationSpace> observations;
  comm_.together([&] {
    observations.emplace(std::move(mine), experiment_.analysis.types,
                         experiment_.analysis.quality_control, start, time, comm_);
  });
  return {number, start, time, std::move(*observations), std::move(places)};
}

std::vector<Location> Observer::typical() const {
  if (comm_.size() == 1) return {};  // Nothing is shared out.
  const std::size_t first = runs_.empty() ? 0 : runs_.front().cycle;
  const Stretch stretch = stretch_of(comm_.hull({first, first + (inside_.empty() ? 0 : 1)}).begin);
  std::vector<Location> locations;
  comm_.together([&] {
    for (std::size_t k = stretch.numbers.begin; k < stretch.numbers.end; ++k)
      locations.push_back(stretch.at(k).observation.location);
  });
  return locations;
}

}  // namespace volley
