#include "filter/forecast/ensemble_forecast.hpp"

#include "filter/experiment.hpp"

namespace volley {
namespace {

/// `some` are counted from this rank's first member.
void clamp_some(StateComplete& members, Range some, Clamps& clamps) {
  if (some.size() == members.mine().size()) return clamps.apply(members);
  const std::span<double> values =
      members.all_mine().subspan(some.begin * members.size(), some.size() * members.size());
  StateComplete part(some.size(), members.size(), Communicator::alone());
  std::ranges::copy(values, part.all_mine().begin());
  clamps.apply(part);
  std::ranges::copy(part.all_mine(), values.begin());
}

}  // namespace

EnsembleForecast::EnsembleForecast(const Context& context, EnsembleStore& ensemble, Clamps& clamps,
                                   const MemberParameters* parameters)
    : experiment_(context.experiment),
      comm_(context.comm),
      ensemble_(ensemble),
      clamps_(clamps),
      parameters_(parameters),
      has_whole_members_(!experiment_.is_in_bands &&
                         experiment_.needs_whole_states(*experiment_.model,
                                                        experiment_.model_error.forecast.get())),
      forecaster_(*experiment_.model, experiment_.incremental_update) {
  const std::size_t members = experiment_.ensemble.members;
  if (experiment_.is_in_bands)
    bands_.emplace(*experiment_.model, ensemble.distribution(), members, context.clock);
  if (experiment_.program() != nullptr)
    restarts_.emplace(context, *experiment_.ensemble.file, members, false);
}

void EnsembleForecast::run(const Cycle& cycle) {
  const Distribution& distribution = ensemble_.distribution();
  const bool moves_on = cycle.start < cycle.time;
  const Covariance* error = moves_on ? experiment_.model_error.forecast.get() : nullptr;
  const Random random(experiment_.seed, Purpose::model_error, cycle.time);
  if (restarts_ && moves_on) restarts_->forecast(cycle, ensemble_.tiles_to_change(), distribution);
  if (bands_) bands_->advance(ensemble_.tiles_to_change(), cycle.start, cycle.time);
  if (!has_whole_members_) {
    if (error != nullptr) error->add_draws(ensemble_.tiles_to_change(), distribution, random);
    return;
  }
  renew_model();
  StateComplete& members = advance_through(cycle.observations);
  for (std::size_t m = members.mine().begin; m < members.mine().end && error != nullptr; ++m)
    error->add_draw(members.member(m), random, m);
  forecaster_.remember(members.all_mine());
}

void EnsembleForecast::run_again(std::span<EnsembleComplete> earlier,
                                 const ObservationSpace& observations) {
  const Duration interval = experiment_.schedule.interval;
  renew_model();
  if (!earlier.empty()) ensemble_.tiles_to_change() = earlier.front().copy();
  for (std::size_t left = earlier.size(); left > 0; --left) {
    transpose_to_state_complete();
    const Time from = observations.time() - static_cast<std::int64_t>(left) * interval;
    if (has_whole_members_ && left == 1) advance_through(observations);
    if (has_whole_members_ && left > 1)
      comm_.together([&] {
        advance(own_model_ ? *own_model_ : *experiment_.model,
                ensemble_.members_to_change().all_mine(), from, from + interval);
      });
    ensemble_.transpose_to_ensemble_complete();
    if (left > 1) earlier[earlier.size() - left + 1] = ensemble_.tiles().copy();
  }
}

std::shared_ptr<const Model> EnsembleForecast::members_model() const {
  if (parameters_ == nullptr) return nullptr;
  const Range mine = share(experiment_.ensemble.members, comm_.size(), comm_.rank());
  return parameters_->model_for(mine, *experiment_.model);
}

const StoredEnsemble* EnsembleForecast::files() const {
  if (restarts_) return &restarts_->files();
  return experiment_.ensemble.file ? &*experiment_.ensemble.file : nullptr;
}

void EnsembleForecast::checkpoint(Archive& archive) {
  if (restarts_) restarts_->checkpoint(archive);
  if (!experiment_.incremental_update) return;
  const Range mine = share(experiment_.ensemble.members, comm_.size(), comm_.rank());
  const std::size_t size = ensemble_.distribution().size();
  std::vector<double>& before = forecaster_.remembered();
  before.resize(mine.size() * size);
  archive.rows("forecast_members", mine, size, 1,
               [&](std::size_t m) { return &before[(m - mine.begin) * size]; });
}

void EnsembleForecast::renew_model() {
  own_model_ = members_model();
  if (own_model_) forecaster_.use(*own_model_);
}

StateComplete& EnsembleForecast::advance_through(const ObservationSpace& observations) {
  StateComplete& members = ensemble_.members_to_change();
  in_window_ = forecaster_.advance(
      members.all_mine(), Strips::whole_members(members.members(), members.size(), comm_),
      observations, [&] { clamp_some(members, forecaster_.under_way(), clamps_); });
  return members;
}

}  // namespace volley
