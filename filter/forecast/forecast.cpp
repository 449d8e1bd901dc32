#include "filter/forecast/forecast.hpp"

#include "core/error.hpp"
#include "filter/forecast/model_for_each.hpp"

namespace volley {
namespace {

/// Where some states lie among all, if each has so many values.
Range values_of_states(Range states, std::size_t size) {
  return {states.begin * size, states.end * size};
}

}  // namespace

void advance(const Model& model, std::span<double> states, Time from, Time to,
             const Interruption& is_interrupted) {
  const std::size_t size = model.space().size();
  for_each_model(model, states.size() / size, [&](const Model& own, Range some) {
    for (Time time = from; time < to; time += model.time_step()) {
      if (is_interrupted && is_interrupted())
        throw run_failed("stopped in the spin-up, before there was anything to save");
      own.step_all(values_of_states(some, size).of(states), time);
    }
  });
}

/// An operator sees the whole increment, or its innovation would correct the same error again.
void Forecaster::observe(std::span<const double> states, const ObservationSpace& observations,
                         Time time, std::span<double> in_window) const {
  const std::size_t size = model_->space().size();
  const std::size_t count = observations.window().size();
  const auto parts_to_come =
      static_cast<double>((observations.time() - time) / model_->time_step());
  std::vector<double> whole(kept_.empty() ? 0 : size);
  for (std::size_t s = under_way_.begin; s < under_way_.end; ++s) {
    const std::span<const double> state = states.subspan(s * size, size);
    for (std::size_t i = 0; i < whole.size(); ++i)
      whole[i] = state[i] + parts_to_come * kept_[s * size + i];
    observations.window().add(observations.operators(), whole.empty() ? state : whole, time,
                              model_->time_step(), in_window.subspan(s * count, count));
  }
}

void Forecaster::advance(std::span<double> states, const ObservationSpace& observations,
                         std::span<double> in_window,
                         const std::function<void()>& after_increment) {
  const Duration step = model_->time_step();
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const double analysis = std::exchange(states[i], kept_[i]);
    kept_[i] = (analysis - kept_[i]) /
               static_cast<double>((observations.time() - observations.start()) / step);
  }
  const std::size_t size = model_->space().size();
  for_each_model(*model_, states.size() / size, [&](const Model& own, Range some) {
    under_way_ = some;
    const Range values = values_of_states(some, size);
    const Range incremented = overlap(values, {0, kept_.size()});
    for (Time time = observations.start();; time += step) {
      if (observations.window().size() > 0) observe(states, observations, time, in_window);
      if (time >= observations.time()) break;
      for (std::size_t i = incremented.begin; i < incremented.end; ++i) states[i] += kept_[i];
      if (!kept_.empty() && after_increment) after_increment();
      own.step_all(values.of(states), time);
    }
  });
}

// The ranks that hold states are sent the observations in the window, and send their values back.
Rows Forecaster::advance(std::span<double> states, const Strips& holders,
                         const ObservationSpace& observations,
                         const std::function<void()>& after_increment) {
  Communicator& comm = observations.comm();
  if (!any_in_window(observations.types())) {
    comm.together([&] { advance(states, observations, {}, after_increment); });
    return {};
  }
  const WindowOperators& window = observations.window();
  std::vector<std::vector<std::size_t>> items(comm.size());
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    for (std::size_t w = 0; w < window.size() && holders.members_on(rank).size() > 0; ++w)
      items[rank].push_back(window.observation(w));
  }
  const Delivery delivery(std::move(items), comm);
  ObservationShare arrived = observations.sent_by(delivery);
  const std::size_t held = holders.members_on(comm.rank()).size();
  std::vector<double> values(held * delivery.arrivals());
  comm.together([&] {
    Communicator alone = Communicator::alone();
    advance(states,
            ObservationSpace(std::move(arrived), observations.types(), {}, observations.start(),
                             observations.time(), alone),
            values, after_increment);
  });
  Rows rows(window.size(), holders.members);
  delivery.reply(
      divide_up(holders.members, holders.groups),
      [&](std::size_t w, std::span<double> row) {
        for (std::size_t s = 0; s < row.size(); ++s)
          row[s] = s < held ? values[s * delivery.arrivals() + w] : 0;
      },
      [&](std::size_t rank, std::size_t k, auto row) {
        const Range members = holders.members_on(rank);
        std::copy_n(row.begin(), members.size(), members.of(rows[window.place_of(k)]).begin());
      });
  return rows;
}

}  // namespace volley
