#include "obs_operators/observation_space.hpp"

namespace volley {

ObservationSpace::ObservationSpace(std::vector<Observation> observations,
                                   std::span<const ObservationType> types,
                                   const QualityControl& control, Time start, Time time)
    : observations_(std::move(observations)),
      types_(types),
      control_(control),
      time_(time),
      operators_(observations_, types),
      window_(observations_, types, start, time) {}

void ObservationSpace::set_value(std::size_t k, double value, double truth) {
  observations_[k].value = value;
  observations_[k].truth = truth;
}

Use ObservationSpace::use_of(std::size_t k) const {
  const ObservationType* type = type_of(k);
  const Use use = type == nullptr ? Use::assimilate : type->use;
  return use == Use::assimilate && control_.evaluates_only ? Use::evaluate : use;
}

bool ObservationSpace::has_any_to_assimilate() const {
  for (std::size_t k = 0; k < size(); ++k) {
    const Observation& one = observations_[k];
    if (use_of(k) == Use::assimilate && std::isfinite(one.value) && !control_.is_flagged(one) &&
        !operators_.footprint(k).empty())
      return true;
  }
  return false;
}

std::vector<double> ObservationSpace::values_for(std::span<const double> state,
                                                 std::span<const double> in_window) const {
  std::vector<double> values(size());
  operators_.apply(state, {0, size()}, values);
  for (std::size_t w = 0; w < in_window.size(); ++w) values[window_.observation(w)] = in_window[w];
  return values;
}

StateComplete& ObservationSpace::observe(const StateComplete& members, Range which,
                                         Communicator& comm) {
  if (!member_values_) member_values_.emplace(members.members(), size(), comm);
  comm.together([&] { operators_.apply(members, which, *member_values_); });
  return *member_values_;
}

void ObservationSpace::check(Moments prior) {
  std::vector<Flag> flags(size());
  for (std::size_t k = 0; k < size(); ++k)
    flags[k] = control_.flag_of(observations_[k], use_of(k), prior.mean[k], prior.variance[k]);
  if (control_.buddy_check) {
    for (const std::size_t k : control_.buddy_check->clear(observations_, prior, flags))
      flags[k] = use_of(k) == Use::assimilate ? Flag::assimilated : Flag::evaluated;
  }
  selected_.clear();
  selected_.reserve(size());
  for (std::size_t k = 0; k < size(); ++k) {
    if (flags[k] == Flag::assimilated) selected_.push_back(k);
  }
  diagnostics_ = {std::move(prior), {}, std::move(flags)};
}

void ObservationSpace::record_posterior(Moments posterior) {
  std::ranges::transform(diagnostics_.flags, posterior.mean, diagnostics_.flags.begin(),
                         after_posterior);
  for (std::size_t w = 0; w < window_.size(); ++w)
    posterior.mean[window_.observation(w)] = posterior.variance[window_.observation(w)] = missing;
  diagnostics_.posterior = std::move(posterior);
  member_values_.reset();
}

}  // namespace volley
