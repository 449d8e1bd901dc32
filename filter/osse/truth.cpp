#include "filter/osse/truth.hpp"

#include "core/numerics/quantiles.hpp"
#include "models/still.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {
namespace {

/// One rank spins up a whole state, unless the model cannot move it.
EnsembleStore spun_up(const Context& context) {
  const TruthSettings& settings = *context.experiment.truth;
  const Model& model = *settings.model;
  const auto* const still = dynamic_cast<const StandsStill*>(&model);
  const bool is_whole = model.can_advance() && still == nullptr;
  const Strips strips =
      (is_whole ? Strips::whole_members : Strips::blocks)(1, model.space().size(), context.comm);
  const Range mine = strips.elements_on(context.comm.rank());
  std::vector<double> held(mine.size());
  context.comm.together([&] {
    if (held.empty()) return;
    const Random random(context.experiment.truth_seed(), Purpose::truth);
    if (settings.file)
      StoredEnsemble::Reader(*settings.file, model.space())(0, mine.begin, held);
    else
      is_whole ? model.initialise(held, random) : still->initialise_part(mine.begin, held, random);
    const Time end = context.experiment.schedule.start;
    if (is_whole) advance(model, held, end - settings.spin_up, end, context.is_interrupted);
  });
  const Distribution blocks = Distribution::blocks(model.space().size(), context.comm);
  EnsembleComplete tiles(1, blocks.layout());
  Transpose(blocks, strips).to_tiles(held, tiles);
  return {blocks, std::move(tiles), context.clock};
}

}  // namespace

Truth::Truth(const Context& context)
    : context_(context),
      experiment_(context.experiment),
      state_(spun_up(context)),
      forecast_(context, state_, EnsembleForecast::Role::truth) {
  require_finite("spin-up");
}

std::vector<double> Truth::for_the_model(const EnsembleComplete& own,
                                         const Distribution& distribution,
                                         std::optional<Regridder>& regridder) const {
  const std::shared_ptr<const StateSpace>& space = experiment_.truth->own_space;
  if (!space) return by_slot_from(own.member(0), distribution);
  if (!regridder)
    regridder.emplace(*space, state_.distribution(), experiment_.space(), distribution);
  return (*regridder)(own);
}

std::vector<double> Truth::on(const Distribution& distribution) const {
  std::optional<Regridder> regridder;
  return for_the_model(state_.tiles(), distribution, regridder);
}

std::vector<double> Truth::centre_on(const Distribution& distribution) const {
  std::vector<double> centre = on(distribution);
  const std::shared_ptr<const StateSpace>& own = experiment_.truth->own_space;
  const auto is_shared = [&](const Variable& one) { return own->find(one.name) != nullptr; };
  if (!own || std::ranges::all_of(experiment_.space().variables(), is_shared)) return centre;
  std::vector<double> first(distribution.size());
  context_.comm.together([&] {
    experiment_.model->initialise(first, Random(experiment_.truth_seed(), Purpose::truth));
  });
  for (std::size_t slot = 0; slot < centre.size(); ++slot) {
    if (std::isnan(centre[slot])) centre[slot] = first[distribution.elements()[slot]];
  }
  return centre;
}

void Truth::depart() {
  if (const auto& departure = experiment_.truth->departure)
    departure->add_draws(state_.tiles_to_change(), state_.distribution(),
                         Random(experiment_.truth_seed(), Purpose::initial_error));
}

void Truth::require_finite(const std::string& when) {
  state_.require_finite(experiment_.truth->model->space(),
                        [&](std::size_t) { return when + ": the truth blew up"; });
}

void Truth::observe(Cycle& cycle, const Distribution& distribution) {
  distribution_ = &distribution;
  if (!future_.empty()) future_.pop_front();
  std::optional<ObservationSpace> own;
  if (experiment_.truth->own_space)
    context_.comm.together([&] {
      own.emplace(cycle.observations.share(), experiment_.observations.true_types, QualityControl(),
                  cycle.start, cycle.time, context_.comm);
    });
  {
    const auto phase = context_.clock.during(Phase::forecast);
    forecast_.run(cycle, own ? *own : cycle.observations);
    require_finite(fmt::format("cycle {}", cycle.number + 1));
  }
  cycle.truth = by_slot_ = for_the_model(state_.tiles(), distribution, regridder_);
  if (!experiment_.observations.simulated) return;
  if (own) return draw_values(cycle, own->observe(state_.observed(Side::prior)));
  const EnsembleComplete state = EnsembleComplete::of({by_slot_}, distribution.layout());
  draw_values(cycle, cycle.observations.observe({state, distribution, state_.files}));
}

// A second run goes ahead, with the same bits, so a checkpoint need hold none of it.
std::span<const double> Truth::later(const Cycle& cycle, std::size_t cycles) {
  if (cycles == 0) return by_slot_;
  if (future_.empty()) ahead_.emplace(context_, cycle, state_);
  while (future_.size() < cycles) {
    ahead_->advance(1, true);
    future_.push_back(for_the_model(ahead_->members().tiles(), *distribution_, regridder_));
  }
  return future_[cycles - 1];
}

void Truth::checkpoint(Archive& archive) {
  const Distribution& blocks = state_.distribution();
  std::vector<double> block = as_it_is();
  archive.stretch("truth", blocks.size(),
                  share(blocks.size(), blocks.comm().size(), blocks.comm().rank()).begin, block);
  if (archive.is_restoring())
    state_.tiles_to_change() = EnsembleComplete::of({block}, blocks.layout());
  forecast_.checkpoint(archive);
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
  correlate(cycle.observations, noise);
  for (std::size_t k = 0; k < noise.size(); ++k) {
    const Instrument* const instrument =
        instruments.empty() ? nullptr
                            : &instruments[static_cast<std::size_t>(cycle.observations[k].type)];
    const double deviation = std::sqrt(
        instrument != nullptr ? instrument->error_variance : cycle.observations[k].error_variance);
    if (instrument != nullptr && instrument->shape)
      noise[k] = instrument->shape(noise[k], random, 1 + numbers[k]);
    const Marginal range = instrument != nullptr ? instrument->range : Marginal();
    const double centre = exact[k][0] + (instrument != nullptr ? instrument->bias : 0);
    const double value = range.is_bounded() ? cut_off_normal(centre, deviation, noise[k],
                                                             range.lowest, range.highest)
                                            : centre + deviation * noise[k];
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
