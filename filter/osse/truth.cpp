#include "filter/osse/truth.hpp"

#include "core/numerics/quantiles.hpp"
#include "models/still.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {
namespace {

bool needs_whole_truth(const Experiment& experiment) {
  const Covariance* departure = experiment.truth->departure.get();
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
      strips_((is_whole_ ? Strips::whole_members : Strips::blocks)(
          1, experiment_.truth->model->space().size(), comm_)) {
  if (experiment_.program() != nullptr)
    restarts_.emplace(context, *experiment_.truth->file, 1, true);
  comm_.together([&] {
    held_.resize(strips_.elements_on(comm_.rank()).size());
    if (!held_.empty()) start(context.is_interrupted);
    require_finite(held_, "spin-up");
  });
}

void Truth::start(const Interruption& is_interrupted) {
  const TruthSettings& settings = *experiment_.truth;
  const Random random(experiment_.seed, Purpose::truth);
  if (settings.file) {
    StoredEnsemble::Reader(*settings.file, settings.model->space())(0, first(), held_);
  } else if (is_whole_) {
    settings.model->initialise(held_, random);
  } else {
    dynamic_cast<const StandsStill&>(*settings.model).initialise_part(first(), held_, random);
  }
  const Time end = experiment_.schedule.start;
  if (is_whole_) advance(*settings.model, held_, end - settings.spin_up, end, is_interrupted);
}

Truth::View::View(const Truth& truth, const Distribution& distribution)
    : own_(truth.experiment_.truth->own_space
               ? Distribution::blocks(truth.strips_.elements.size(), truth.comm_)
               : distribution),
      transpose_(own_, truth.strips_) {
  if (const auto& space = truth.experiment_.truth->own_space)
    regridder_.emplace(*space, own_, truth.experiment_.space(), distribution);
}

EnsembleComplete Truth::View::tiles_of(std::span<const double> held) const {
  EnsembleComplete state(1, own_.layout());
  transpose_.to_tiles(held, state);
  return state;
}

std::vector<double> Truth::on(const Distribution& distribution) const {
  const View view(*this, distribution);
  return view.for_the_model(view.tiles_of(held_));
}

std::vector<double> Truth::centre_on(const Distribution& distribution) const {
  std::vector<double> centre = on(distribution);
  const std::shared_ptr<const StateSpace>& own = experiment_.truth->own_space;
  const auto is_shared = [&](const Variable& one) { return own->find(one.name) != nullptr; };
  if (!own || std::ranges::all_of(experiment_.space().variables(), is_shared)) return centre;
  std::vector<double> first(distribution.size());
  comm_.together(
      [&] { experiment_.model->initialise(first, Random(experiment_.seed, Purpose::truth)); });
  for (std::size_t slot = 0; slot < centre.size(); ++slot) {
    if (std::isnan(centre[slot])) centre[slot] = first[distribution.elements()[slot]];
  }
  return centre;
}

std::vector<double> Truth::as_it_is() const {
  const Distribution blocks = Distribution::blocks(strips_.elements.size(), comm_);
  EnsembleComplete state(1, blocks.layout());
  Transpose(blocks, strips_).to_tiles(held_, state);
  return state.member(0);
}

void Truth::depart() {
  if (const auto& departure = experiment_.truth->departure)
    departure->add_draw(held_, Random(experiment_.seed, Purpose::initial_error), 0, first());
}

void Truth::add_model_error(std::span<double> state, Time time) const {
  if (const auto& error = experiment_.model_error.truth)
    error->add_draw(state, Random(experiment_.seed, Purpose::truth_model_error, time), 0, first());
}

void Truth::require_finite(std::span<const double> state, std::string_view when) const {
  if (const Variable* variable =
          experiment_.truth->model->space().first_not_finite(state, first())) {
    throw run_failed("{}: the truth blew up: '{}' is no longer finite", when, variable->name);
  }
}

bool Truth::advance_in_bands(const Cycle& cycle) {
  const auto* const model = dynamic_cast<const HasBands*>(experiment_.truth->model.get());
  if (!experiment_.is_in_bands || model == nullptr) return false;
  if (!bands_) bands_.emplace(*experiment_.truth->model, view_->own(), 1, clock_);
  EnsembleComplete state = view_->tiles_of(held_);
  bands_->advance(state, cycle.start, cycle.time);
  view_->transpose().from_tiles(state, held_);
  return true;
}

void Truth::observe(Cycle& cycle, const Distribution& distribution) {
  if (!view_) view_.emplace(*this, distribution);
  if (!future_.empty()) future_.pop_front();
  const ObservationSpace& planned = cycle.observations;
  std::optional<ObservationSpace> own;
  if (experiment_.truth->own_space)
    comm_.together([&] {
      own.emplace(planned.share(), experiment_.observations.true_types, QualityControl(),
                  cycle.start, cycle.time, comm_);
    });
  ObservationSpace& observations = own ? *own : cycle.observations;
  Rows in_window;
  {
    const auto phase = clock_.during(Phase::forecast);
    if (is_whole_ && !advance_in_bands(cycle))
      in_window = Forecaster(*experiment_.truth->model).advance(held_, strips_, observations);
    comm_.together([&] {
      if (cycle.time > cycle.start) add_model_error(held_, cycle.time);
      require_finite(held_, fmt::format("cycle {}", cycle.number + 1));
    });
  }
  EnsembleComplete state = view_->tiles_of(held_);
  if (restarts_ && cycle.start < cycle.time) {
    const auto phase = clock_.during(Phase::forecast);
    restarts_->forecast(cycle, state, distribution);
    view_->transpose().from_tiles(state, held_);
  }
  cycle.truth = by_slot_ = view_->for_the_model(state);
  if (!experiment_.observations.simulated) return;

  const std::optional<StoredEnsemble>& file = experiment_.truth->file;
  const StoredEnsemble* const files = restarts_ ? &restarts_->files() : file ? &*file : nullptr;
  if (in_window.length() > 0)
    observations.use(Route::window, window_evaluator(std::move(in_window)));
  draw_values(cycle, observations.observe({state, view_->own(), {files, 1}}));
}

// A second run goes ahead, with the same bits, so a checkpoint need hold none of it.
std::span<const double> Truth::later(const Cycle& cycle, std::size_t cycles) {
  if (cycles == 0) return by_slot_;
  if (future_.empty()) furthest_ = held_;
  while (future_.size() < cycles) {
    const Time to = experiment_.schedule.time_of(cycle.number + future_.size() + 1);
    comm_.together([&] {
      if (is_whole_)
        advance(*experiment_.truth->model, furthest_, to - experiment_.schedule.interval, to);
      add_model_error(furthest_, to);
      require_finite(furthest_, fmt::format("the forecast from cycle {}", cycle.number + 1));
    });
    future_.push_back(view_->for_the_model(view_->tiles_of(furthest_)));
  }
  return future_[cycles - 1];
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
    const Shape range = instrument != nullptr ? instrument->range : Shape();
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
