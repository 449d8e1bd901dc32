#include "filter/forecast/ensemble_forecast.hpp"

#include "filter/experiment.hpp"
#include "filter/forecast/model_for_each.hpp"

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

EnsembleForecast::EnsembleForecast(const Context& context, EnsembleStore& ensemble, Role role,
                                   const MemberParameters* parameters, Clamps* clamps)
    : experiment_(context.experiment),
      comm_(context.comm),
      ensemble_(ensemble),
      parameters_(parameters),
      clamps_(clamps),
      model_(role == Role::truth ? *experiment_.truth->model : *experiment_.model),
      error_(
          (role == Role::truth ? experiment_.model_error.truth : experiment_.model_error.forecast)
              .get()),
      purpose_(role == Role::truth ? Purpose::truth_model_error : Purpose::model_error),
      is_incremental_(role == Role::cycled && experiment_.incremental_update),
      forecaster_(model_, is_incremental_) {
  const std::size_t members = ensemble.tiles().members();
  const std::optional<StoredEnsemble>& file =
      role == Role::truth ? experiment_.truth->file : experiment_.ensemble.file;
  if (experiment_.is_in_bands && dynamic_cast<const HasBands*>(&model_) != nullptr)
    bands_.emplace(model_, ensemble.distribution(), members, context.clock);
  if (experiment_.program() != nullptr)
    restarts_.emplace(context, *file, members, role == Role::truth);
  ensemble.files = {restarts_ ? &restarts_->files() : file ? &*file : nullptr, members};
}

void EnsembleForecast::run(const Cycle& cycle, ObservationSpace& observations) {
  if (restarts_ && cycle.start < cycle.time) {
    restarts_->forecast(cycle, ensemble_.tiles_to_change(), ensemble_.distribution());
    ensemble_.files.members = ensemble_.tiles().members();
  }
  advance(cycle.start, cycle.time, &observations, cycle.start < cycle.time);
}

void EnsembleForecast::advance(Time from, Time to, ObservationSpace* observations,
                               bool adds_error) {
  const Covariance* const error = adds_error ? error_ : nullptr;
  const Random random(
      purpose_ == Purpose::truth_model_error ? experiment_.truth_seed() : experiment_.seed,
      purpose_, to);
  if (bands_) bands_->advance(ensemble_.tiles_to_change(), from, to);
  if (bands_ || !experiment_.needs_whole_states(model_, error_)) {
    if (error != nullptr)
      error->add_draws(ensemble_.tiles_to_change(), ensemble_.distribution(), random);
    return;
  }
  ensemble_.transpose_to_state_complete();
  advance_whole(from, to, observations);
  StateComplete& members = ensemble_.members_to_change();
  for (std::size_t m = members.mine().begin; m < members.mine().end && error != nullptr; ++m)
    error->add_draw(members.member(m), random, m);
  forecaster_.remember(members.all_mine());
  ensemble_.transpose_to_ensemble_complete();
}

void EnsembleForecast::advance_whole(Time from, Time to, ObservationSpace* observations) {
  StateComplete& members = ensemble_.members_to_change();
  const ModelForEach each(
      model_, [&](std::size_t s) { return parameters_->model_of(members.mine().begin + s); });
  const Model& model = parameters_ != nullptr ? each : model_;
  if (observations == nullptr)
    return comm_.together([&] { volley::advance(model, members.all_mine(), from, to); });
  forecaster_.use(model);
  Rows in_window = forecaster_.advance(
      members.all_mine(), Strips::whole_members(members.members(), members.size(), comm_),
      *observations, [&] { clamp_some(members, forecaster_.under_way(), *clamps_); });
  forecaster_.use(model_);
  if (in_window.length() > 0)
    observations->use(Route::window, window_evaluator(std::move(in_window)));
}

void EnsembleForecast::checkpoint(Archive& archive) {
  if (restarts_) {
    restarts_->checkpoint(archive, ensemble_.tiles_to_change());
    ensemble_.files.members = ensemble_.tiles().members();
  }
  if (!is_incremental_) return;
  const Range mine = share(experiment_.ensemble.members, comm_.size(), comm_.rank());
  const std::size_t size = ensemble_.distribution().size();
  std::vector<double>& before = forecaster_.remembered();
  before.resize(mine.size() * size);
  archive.rows("forecast_members", mine, size, 1,
               [&](std::size_t m) { return &before[(m - mine.begin) * size]; });
}

}  // namespace volley
