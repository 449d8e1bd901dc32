#include "filter/osse/truth.hpp"

#include "core/numerics/quantiles.hpp"
#include "models/still.hpp"

namespace volley {
namespace {

bool needs_whole_truth(const Experiment& experiment) {
  const Covariance* departure =
      experiment.ensemble.draw == Draw::with_truth ? experiment.ensemble.covariance.get() : nullptr;
  return experiment.needs_whole_states(*experiment.truth->model,
                                       experiment.model_error.truth.get()) ||
         (departure != nullptr && !departure->is_diagonal());
}

}  // namespace

Truth::Truth(const Context& context)
    : experiment_(context.experiment),
      comm_(context.comm),
      clock_(context.clock),
      is_whole_(needs_whole_truth(experiment_)),
      strips_((is_whole_ ? Strips::whole_members : Strips::blocks)(1, experiment_.space().size(),
                                                                   comm_)) {
  if (experiment_.program() != nullptr)
    restarts_.emplace(context, *experiment_.truth->file, 1, true);
  comm_.together([&] {
    held_.resize(strips_.elements_on(comm_.rank()).size());
    if (!held_.empty()) start(context.is_interrupted);
    require_finite("spin-up");
  });
}

void Truth::start(const Interruption& is_interrupted) {
  const TruthSettings& settings = *experiment_.truth;
  const Random random(experiment_.seed, Purpose::truth);
  if (settings.file) {
    StoredEnsemble::Reader(*settings.file, experiment_.space())(0, first(), held_);
  } else if (is_whole_) {
    settings.model->initialise(held_, random);
  } else {
    dynamic_cast<const StandsStill&>(*settings.model).initialise_part(first(), held_, random);
  }
  const Time end = experiment_.schedule.start;
  if (is_whole_) advance(*settings.model, held_, end - settings.spin_up, end, is_interrupted);
}

std::vector<double> Truth::on(const Distribution& distribution) const {
  EnsembleComplete state(1, distribution.layout());
  Transpose(distribution, strips_).to_tiles(held_, state);
  return state.member(0);
}

void Truth::depart() {
  if (experiment_.ensemble.draw != Draw::with_truth) return;
  experiment_.ensemble.covariance->add_draw(held_, Random(experiment_.seed, Purpose::initial_error),
                                            0, first());
}

void Truth::require_finite(std::string_view when) const {
  if (const Variable* variable = experiment_.space().first_not_finite(held_, first())) {
    throw run_failed("{}: the truth blew up: '{}' is no longer finite", when, variable->name);
  }
}

void Truth::forecast_outside(const Cycle& cycle, EnsembleComplete& state,
                             const Distribution& distribution) {
  const auto phase = clock_.during(Phase::forecast);
  restarts_->forecast(cycle, state, distribution);
  transpose_->from_tiles(state, held_);
}

void Truth::observe(Cycle& cycle, const Distribution& distribution) {
  Rows in_window;
  {
    const auto phase = clock_.during(Phase::forecast);
    if (is_whole_)
      in_window = Forecaster(*experiment_.truth->model).advance(held_, strips_, cycle.observations);
    comm_.together([&] {
      if (experiment_.model_error.truth && cycle.time > cycle.start) {
        experiment_.model_error.truth->add_draw(
            held_, Random(experiment_.seed, Purpose::truth_model_error, cycle.time), 0, first());
      }
      require_finite(fmt::format("cycle {}", cycle.number + 1));
    });
  }
  if (!transpose_) transpose_.emplace(distribution, strips_);
  EnsembleComplete state(1, distribution.layout());
  transpose_->to_tiles(held_, state);
  if (restarts_ && cycle.start < cycle.time) forecast_outside(cycle, state, distribution);
  cycle.truth = by_slot_ = state.member(0);
  if (!experiment_.observations.simulated) return;

  const std::optional<StoredEnsemble>& file = experiment_.truth->file;
  const StoredEnsemble* const files = restarts_ ? &restarts_->files() : file ? &*file : nullptr;
  Rows& exact = cycle.observations.observe(state, distribution, files);
  for (std::size_t w = 0; w < in_window.size(); ++w)
    exact[cycle.observations.window().observation(w)][0] = in_window[w][0];
  draw_values(cycle, exact);
}

void Truth::draw_values(Cycle& cycle, const Rows& exact) const {
  const Random random(experiment_.seed, Purpose::observation_error, cycle.time);
  const std::span<const std::size_t> numbers = cycle.observations.numbers();
  const std::vector<Instrument>& instruments = experiment_.observations.instruments;
  std::vector<double> noise(numbers.size());
  for (Range run; run.end < numbers.size(); run.begin = run.end) {
    while (run.end < numbers.size() && numbers[run.end] == numbers[run.begin] + run.size())
      ++run.end;
    random.normal(0, numbers[run.begin], run.of(noise));
  }
  for (std::size_t k = 0; k < noise.size(); ++k) {
    const double deviation = std::sqrt(cycle.observations[k].error_variance);
    const Shape range =
        instruments.empty()
            ? Shape()
            : instruments[static_cast<std::size_t>(cycle.observations[k].type)].range;
    const double value = range.is_bounded() ? cut_off_normal(exact[k][0], deviation, noise[k],
                                                             range.lowest, range.highest)
                                            : exact[k][0] + deviation * noise[k];
    cycle.observations.set_value(k, with_gross_error(value, cycle, k), exact[k][0]);
  }
}

double Truth::with_gross_error(double value, const Cycle& cycle, std::size_t k) const {
  const std::vector<Instrument>& instruments = experiment_.observations.instruments;
  if (instruments.empty()) return value;
  const Instrument& instrument = instruments[static_cast<std::size_t>(cycle.observations[k].type)];
  if (instrument.gross_share == 0) return value;
  const auto [chance, sign, size] = Random(experiment_.seed, Purpose::gross_error, cycle.time)
                                        .uniform(cycle.observations.numbers()[k]);
  return chance < instrument.gross_share
             ? value + std::copysign(instrument.gross_size * (1 + size), sign - 0.5)
             : value;
}

}  // namespace volley
