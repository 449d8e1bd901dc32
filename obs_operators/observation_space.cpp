#include "obs_operators/observation_space.hpp"

#include <numeric>

#include "obs_operators/columns/column_operator.hpp"

namespace volley {

struct ObservationSpace::Whole {
  Communicator alone = Communicator::alone();
  std::vector<std::size_t> numbers;  ///< Of the ranks' observations, rank after rank.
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
      operators_(all(), types),
      window_(all(), types, start, time) {}

Range ObservationSpace::places_of(Range numbers) const {
  const auto count_below = [&](std::size_t number) {
    return static_cast<std::size_t>(std::ranges::lower_bound(mine_.numbers, number) -
                                    mine_.numbers.begin());
  };
  return {count_below(numbers.begin), count_below(numbers.end)};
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
            (!operators_.footprint(k).empty() ||
             type_of(k)->has_no_weights(all()[k].location.vertical));
  }
  return has_any_to_assimilate_.emplace(comm_->any(found));
}

std::vector<double> ObservationSpace::values_for(std::span<const double> state,
                                                 std::span<const double> in_window) const {
  std::vector<double> values(size());
  operators_.apply(state, {0, size()}, values);
  for (std::size_t w = 0; w < in_window.size(); ++w) values[window_.observation(w)] = in_window[w];
  return values;
}

const Halo& ObservationSpace::halo_on(const Distribution& distribution) {
  const std::span<const Term> terms = operators_.terms();
  if (!halo_)
    halo_.emplace(distribution, terms.size(), [&](std::size_t i) { return terms[i].index; });
  return *halo_;
}

const ColumnOperator* ObservationSpace::column_operator_of(std::size_t k) const {
  const ObservationType* const type = type_of(k);
  return type != nullptr && type->needs_columns(all()[k].location.vertical) ? type->column.get()
                                                                            : nullptr;
}

void ObservationSpace::prepare_columns(const Distribution& distribution,
                                       const StoredEnsemble& files, std::size_t members) {
  sampler_ = std::make_shared<Sampler>(members);
  for (std::size_t k = 0; k < size(); ++k) {
    if (const ColumnOperator* column = column_operator_of(k))
      column->need(all()[k].location, *sampler_);
  }
  sampler_->load(distribution, files, members);
}

void ObservationSpace::take_precomputed() {
  for (std::size_t k = 0; k < mine_.priors.size(); ++k) {
    if (type_of(k) != nullptr && type_of(k)->is_precomputed)
      std::ranges::copy(mine_.priors[k], member_values_[k].begin());
  }
}

// The truth is observed first, with one member, and the ensemble has more.
Rows& ObservationSpace::observe(const EnsembleComplete& ensemble, const Distribution& distribution,
                                const StoredEnsemble* files) {
  if (member_values_.length() != ensemble.members()) {
    member_values_ = Rows(size(), ensemble.members());
    if (files != nullptr &&
        std::ranges::any_of(types_, [](const auto& type) { return type.column != nullptr; }))
      prepare_columns(distribution, *files, ensemble.members());
  }
  halo_on(distribution);
  observe_again(ensemble, {0, total()});
  return member_values_;
}

void ObservationSpace::observe_again(const EnsembleComplete& ensemble, Range numbers) {
  const Halo::Values elements(halo_.value(), ensemble);
  const auto apply = [&] {
    operators_.apply(elements, operators_.order_for(*halo_, places_of(numbers)), member_values_);
  };
  const bool may_throw = std::ranges::any_of(types_, [](const ObservationType& type) {
    return type.forward_operator && !type.forward_operator->is_linear();
  });
  may_throw ? comm_->together(apply) : apply();
  if (!sampler_) return;
  sampler_->look_into(ensemble);
  const Range places = places_of(numbers);
  for (std::size_t k = places.begin; k < places.end; ++k) {
    if (const ColumnOperator* column = column_operator_of(k))
      column->apply(all()[k].location, *sampler_, member_values_[k]);
  }
}

template <typename T>
std::vector<T> ObservationSpace::in_order(std::span<const T> mine) const {
  const std::vector<T> by_rank = comm_->concatenate(mine);
  std::vector<T> ordered(total());
  for (std::size_t i = 0; i < ordered.size(); ++i) ordered[whole_->numbers[i]] = by_rank[i];
  return ordered;
}

const ObservationSpace& ObservationSpace::whole() {
  if (comm_->size() == 1) return *this;
  if (whole_) return *whole_->space;
  whole_ = std::make_shared<Whole>();
  whole_->numbers = comm_->concatenate(numbers());
  ObservationShare everyones = ObservationShare::of(in_order(all()));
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

void ObservationSpace::check(Moments prior) {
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
  whole_->space->diagnostics_ = {
      {in_order<double>(diagnostics_.prior.mean), in_order<double>(diagnostics_.prior.variance)},
      {},
      in_order<Flag>(diagnostics_.flags)};
  whole_->space->select();
}

void ObservationSpace::record_posterior(Moments posterior) {
  std::ranges::transform(diagnostics_.flags, posterior.mean, diagnostics_.flags.begin(),
                         after_posterior);
  for (std::size_t w = 0; w < window_.size(); ++w)
    posterior.mean[window_.observation(w)] = posterior.variance[window_.observation(w)] = missing;
  diagnostics_.posterior = std::move(posterior);
  member_values_ = {};
  sampler_.reset();
  whole_.reset();
}

}  // namespace volley
