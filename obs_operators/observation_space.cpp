#include "obs_operators/observation_space.hpp"

#include <numeric>

namespace volley {

struct ObservationSpace::Whole {
  Communicator alone = Communicator::alone();
  std::optional<Gathering> gathering;
  std::optional<ObservationSpace> space;
};

ObservationShare ObservationShare::of(std::vector<Observation> observations) {
  const std::size_t total = observations.size();
  std::vector<std::size_t> numbers(total);
  std::iota(numbers.begin(), numbers.end(), 0);
  return {std::move(observations), std::move(numbers), total};
}

ObservationSpace::ObservationSpace(ObservationShare mine, std::span<const ObservationType> types,
                                   const QualityControl& control, Time start, Time time,
                                   Communicator& comm)
    : mine_(std::move(mine)),
      types_(types),
      control_(control),
      start_(start),
      time_(time),
      comm_(&comm),
      operators_(all(), types, mine_.metadata),
      window_(all(), types, start, time),
      routes_(size(), Route::weights) {
  use(Route::weights, weights_evaluator());
  for (const ObservationType& type : types) {
    if (type.column) use(Route::columns, column_evaluator());
    if (type.is_in_window()) use(Route::window, window_evaluator());
    if (type.is_precomputed) use(Route::given, precomputed_evaluator());
  }
  for (std::size_t w = 0; w < window_.size(); ++w) routes_[window_.observation(w)] = Route::window;
  for (std::size_t k = 0; k < size(); ++k) {
    const ObservationType* const type = type_of(k);
    if (type != nullptr && type->has_no_weights(all()[k].location.vertical))
      routes_[k] = type->is_precomputed ? Route::given : Route::columns;
  }
}

std::vector<std::size_t> ObservationSpace::places_on(Route route, Range numbers) const {
  const auto first = std::ranges::lower_bound(mine_.numbers, numbers.begin) - mine_.numbers.begin();
  std::vector<std::size_t> places;
  places.reserve(std::min(size(), numbers.size()));
  for (auto k = static_cast<std::size_t>(first); k < size() && mine_.numbers[k] < numbers.end;
       ++k) {
    if (routes_[k] == route) places.push_back(k);
  }
  return places;
}

void ObservationSpace::set_value(std::size_t k, double value, double truth) {
  mine_.observations[k].value = value;
  mine_.observations[k].truth = truth;
}

Use ObservationSpace::use_of(std::size_t k) const {
  const ObservationType* type = type_of(k);
  const Use use = type == nullptr ? Use::assimilate : type->use;
  return use == Use::assimilate && control_.evaluates_only ? Use::evaluate : use;
}

bool ObservationSpace::has_any_to_assimilate() {
  if (has_any_to_assimilate_) return *has_any_to_assimilate_;
  bool found = false;
  for (std::size_t k = 0; k < size() && !found; ++k) {
    found = use_of(k) == Use::assimilate && std::isfinite(all()[k].value) &&
            !control_.is_flagged(all()[k]) &&
            (!operators_.footprint(k).empty() || routes_[k] == Route::columns ||
             routes_[k] == Route::given);
  }
  return has_any_to_assimilate_.emplace(comm_->any(found));
}

const Halo& ObservationSpace::halo_on(const Distribution& distribution) const {
  const std::span<const Term> terms = operators_.terms();
  if (!halo_)
    halo_.emplace(distribution, terms.size(), [&](std::size_t i) { return terms[i].index; });
  return *halo_;
}

void ObservationSpace::evaluate(const ObservedEnsemble& ensemble, Range numbers,
                                Rows& values) const {
  for (std::size_t r = 0; r < evaluators_.size(); ++r) {
    if (evaluators_[r])
      evaluators_[r]->evaluate(*this, places_on(static_cast<Route>(r), numbers), ensemble, values);
  }
}

std::vector<Linearised> ObservationSpace::linearise(const ObservedState& state) const {
  std::vector<Linearised> rows(size());
  for (std::size_t r = 0; r < evaluators_.size(); ++r) {
    if (evaluators_[r])
      evaluators_[r]->linearise(*this, places_on(static_cast<Route>(r), {0, total()}), state, rows);
  }
  return rows;
}

Rows& ObservationSpace::observe(const ObservedEnsemble& ensemble) {
  if (member_values_.length() != ensemble.members.members())
    member_values_ = Rows(size(), ensemble.members.members());
  evaluate(ensemble, {0, total()}, member_values_);
  return member_values_;
}

const ObservationSpace& ObservationSpace::whole() {
  if (comm_->size() == 1) return *this;
  if (whole_) return *whole_->space;
  std::vector<std::size_t> places(size());
  std::iota(places.begin(), places.end(), 0);
  whole_ = std::make_shared<Whole>();
  ObservationShare everyones = sent_by(whole_->gathering.emplace(places, numbers(), *comm_));
  comm_->together([&] {
    whole_->space.emplace(std::move(everyones), types_, control_, start_, time_, whole_->alone);
  });
  return *whole_->space;
}

Moments ObservationSpace::part_of(Moments whole) const {
  if (size() == total()) return whole;
  Moments mine;
  for (const std::size_t number : numbers()) {
    mine.mean.push_back(whole.mean[number]);
    mine.variance.push_back(whole.variance[number]);
  }
  return mine;
}

void ObservationSpace::select() {
  selected_.clear();
  selected_.reserve(size());
  for (std::size_t k = 0; k < size(); ++k) {
    if (diagnostics_.flags[k] == Flag::assimilated) selected_.push_back(k);
  }
  total_selected_ = comm_->sum(selected_.size());
}

void ObservationSpace::quality_control(Moments prior) {
  std::vector<Flag> flags(size());
  for (std::size_t k = 0; k < size(); ++k)
    flags[k] = control_.flag_of(all()[k], use_of(k), prior.mean[k], prior.variance[k]);
  if (control_.buddy_check) {
    for (const std::size_t k : control_.buddy_check->clear(all(), prior, flags, *comm_))
      flags[k] = use_of(k) == Use::assimilate ? Flag::assimilated : Flag::evaluated;
  }
  diagnostics_ = {std::move(prior), {}, std::move(flags)};
  select();
  if (!whole_) return;
  const auto in_order = [&](const auto& mine) {
    return whole_->gathering->send([&](std::size_t k) { return mine[k]; });
  };
  whole_->space->diagnostics_ = {
      {in_order(diagnostics_.prior.mean), in_order(diagnostics_.prior.variance)},
      {},
      in_order(diagnostics_.flags)};
  whole_->space->select();
}

void ObservationSpace::record_posterior(Moments posterior) {
  for (std::size_t k = 0; k < size(); ++k) {
    if (routes_[k] == Route::window)
      posterior.mean[k] = posterior.variance[k] = missing;
    else
      diagnostics_.flags[k] = after_posterior(diagnostics_.flags[k], posterior.mean[k]);
  }
  diagnostics_.posterior = std::move(posterior);
  member_values_ = {};
  whole_.reset();
}

}  // namespace volley
