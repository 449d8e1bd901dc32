#include "bindings/embedded/assimilator.hpp"

#include "bindings/embedded/inflated_priors.hpp"
#include "bindings/embedded/wasted_observations.hpp"
#include "core/digest.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

/// For a fault that every rank finds at the same point.
template <typename... Args>
SharedError all_refuse(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::bad_input, fmt::format(format, std::forward<Args>(args)...)};
}

void require_same(std::uint64_t value, const char* subject, Communicator& comm) {
  std::array<std::uint64_t, 2> bits{value, ~value};
  comm.unite(bits);
  if (bits[0] != ~bits[1]) throw all_refuse("the ranks disagree about {}", subject);
}

/// The caller's values take the place of precomputed priors.
class CallerEvaluator final : public Evaluator {
 public:
  using Give = std::function<void(Side side, Rows& values)>;
  explicit CallerEvaluator(Give give) : give_(std::move(give)) {}

  void evaluate(const ObservationSpace& /*observations*/, Places /*which*/,
                const ObservedEnsemble& ensemble, Rows& values) override {
    std::ranges::fill(values.from(0, values.size()), missing);
    give_(ensemble.side, values);
  }

 private:
  Give give_;
};

}  // namespace

Assimilator::Assimilator(const std::string& settings, std::shared_ptr<const Registry> registry,
                         Communicator& comm)
    : comm_(comm) {
  comm.together([&] { settings_.emplace(settings, std::move(registry)); });
  require_same(std::hash<std::string>()(settings), "the settings", comm);
}

void Assimilator::describe(std::int64_t first_member, std::size_t members, Points elements) {
  if (analysis_.space) throw all_refuse("the state has already been described");
  if (members == 0) elements.count = 0;
  Names variables;
  comm_.together([&] {
    variables = settings_->variables();
    elements.plane = plane_ = settings_->plane();
    if (elements.kinds == nullptr && elements.count > 0 && variables.size() > 1)
      throw bad_input("model.variables names several, so each element needs its variable");
    elements.check("element", variables.size(), "model.variables");
  });
  dimensions_ = elements.dimensions("element", comm_);
  holders_.emplace(first_member, members, comm_);
  if (holders_->members < 2)
    throw all_refuse("the ensemble has {}, and at least 2 are needed",
                     counted(holders_->members, "member"));
  if (dimensions_ == 0) throw all_refuse("the state has no elements");
  comm_.together([&] { vertical_ = dimensions_ == 3 ? settings_->vertical() : Vertical::none; });
  state_.emplace(elements, variables,
                 plane_.value_or(dimensions_ == 1 ? ring_domain() : sphere_domain()), vertical_,
                 *holders_, comm_);
  std::pair<AnalysisSettings, AnalysisPlan> read;
  comm_.together([&] { read = settings_->read(state_->space(), holders_->members); });
  std::tie(analysis_, plan_) = std::move(read);
  warnings_ = settings_->warnings();
}

void Assimilator::require_described() {
  if (!analysis_.space) throw all_refuse("the state has not been described");
}

void Assimilator::check(std::int64_t cycle, const double* prior, const GivenObservations& given) {
  comm_.together([&] {
    if (cycle < 0) throw bad_input("the number of the cycle is {}; it may not be negative", cycle);
    state_->require_finite(prior);
    const std::size_t types = analysis_.types.size() - 1;
    if (types > 0 && given.points.count > 0 && given.points.kinds == nullptr)
      throw bad_input("the settings have observations.types, so each observation needs its type");
    given.check(types, holders_->members_on[comm_.rank()].size());
  });
  require_same(static_cast<std::uint64_t>(cycle), "the number of the cycle", comm_);
  require_same(given.observe ? 1 : 0, "whether a function works out the priors", comm_);
  const std::size_t dimensions = given.points.dimensions("observation", comm_);
  if (dimensions > 0 && dimensions != dimensions_)
    throw all_refuse("the observations' positions have {}, and the state's have {}",
                     counted(dimensions, "coordinate"), dimensions_);
  if (given.observe) return;
  const char* const advice = "in place of the priors, give a function that works them out";
  if (!can_inflate_priors(analysis_))
    throw all_refuse(
        "inflation.prior: noise or probit inflation cannot be added to finished priors; {}",
        advice);
  if (analysis_.posterior_inflation.is_adaptive && !is_single_)
    throw all_refuse(
        "inflation.posterior: it adapts to the forward operators' values after the analysis; {}",
        advice);
}

/// A method that iterates within a cycle, as ES-MDA does (Emerick and Reynolds 2013), needs new
/// perturbations in each iteration.
Time Assimilator::key_of(std::int64_t cycle, const double* prior) {
  const std::size_t members = holders_->members_on[comm_.rank()].size();
  const std::uint64_t hash = hash_of({prior, members * state_->count()}, 0);
  const std::uint64_t repeats =
      cycle == last_.cycle ? last_.repeats + (comm_.any(hash != last_.prior) ? 1 : 0) : 0;
  last_ = {cycle, hash, repeats};
  return Time(cycle ^ static_cast<std::int64_t>((repeats % 0x4000U) << 48U));
}

void Assimilator::start(std::span<const Location> typical) {
  if (analyser_) return;
  const auto members = [&](const Distribution& distribution) {
    state_->hand_over_to(distribution);
    return EnsembleComplete(holders_->members, distribution.layout());
  };
  analyser_.emplace(analysis_, plan_, Analyser::Start{typical, members, comm_, clock_});
}

/// The caller's operators get a copy, so that a failure later on leaves its own state as it was.
void Assimilator::observe(const GivenObservations& given, const CallerTranspose& transpose,
                          Rows& values) {
  const std::size_t members = holders_->members_on[comm_.rank()].size();
  Buffer state(members * state_->count());
  std::vector<double> observed(members * given.points.count, missing);
  state_->transpose().from_tiles(analyser_->ensemble().tiles(), state.data());
  comm_.together([&] { given.observe(state.data(), observed.data()); });
  transpose.to_rows(observed.data(), values);
}

/// Without a function there are no posteriors, which is no failure.
void Assimilator::report_flags(const ObservationSpace& observations,
                               const CallerTranspose& transpose, int* flags) const {
  if (!comm_.any(flags != nullptr)) return;
  std::vector<double> by_row;
  for (Flag flag : observations.diagnostics().flags) {
    if (flag == Flag::assimilated_posterior_failed) flag = Flag::assimilated;
    by_row.push_back(
        static_cast<double>(flag == Flag::evaluated_posterior_failed ? Flag::evaluated : flag));
  }
  const std::vector<double> mine = transpose.from_slots(by_row);
  for (std::size_t k = 0; k < mine.size() && flags != nullptr; ++k)
    flags[k] = static_cast<int>(mine[k]);
}

void Assimilator::analyse(std::int64_t cycle, const double* prior, double* posterior,
                          GivenObservations given) {
  require_described();
  if (holders_->members_on[comm_.rank()].size() == 0) given.points.count = 0;
  given.points.plane = plane_;
  check(cycle, prior, given);
  const Time time = key_of(cycle, prior);
  const std::vector<ObservationType>& types = analysis_.types;
  NumberedObservations numbered(given, types.size() - 1, vertical_, time, *holders_, comm_);
  start(numbered.typical());
  state_->transpose().to_tiles(prior, analyser_->ensemble().tiles_to_change());

  ObservationSpace observations(numbered.hand_over_to(analyser_->ensemble().distribution()), types,
                                analysis_.quality_control, time, time, comm_);
  WastedObservations wasted;
  const auto give = [&](Side side, Rows& values) {
    const bool is_prior = side == Side::prior;
    if (given.observe && (is_prior || analysis_.posterior_inflation.is_adaptive))
      observe(given, numbered.transpose(), values);
    if (!is_prior) return;
    if (!given.observe) numbered.transpose().to_rows(given.priors, values);
    wasted.inspect(values);
    if (!given.observe && analyser_->inflates_prior() && observations.has_any_to_assimilate())
      inflate_priors(values, observations, *analyser_, analysis_);
  };
  observations.use(Route::given, std::make_unique<CallerEvaluator>(give));
  run_analysis(static_cast<std::size_t>(cycle), observations, *analyser_);
  if (const auto warning = wasted.warning(observations, *holders_, is_single_))
    warnings_.push_back(is_single_ ? *warning : fmt::format("cycle {}: {}", cycle, *warning));

  state_->transpose().from_tiles(analyser_->ensemble().tiles(), posterior);
  report_flags(observations, numbered.transpose(), given.flags);
}

AdaptiveInflation& Assimilator::adaptive(Side side) {
  require_described();
  require_same(static_cast<std::uint64_t>(side), "which inflation they mean", comm_);
  if (!analysis_.inflation(side).is_adaptive)
    throw all_refuse("the {} inflation is not adaptive",
                     side == Side::prior ? "prior" : "posterior");
  start({});
  return dynamic_cast<AdaptiveInflation&>(*analyser_->inflation(side));
}

void Assimilator::get_inflation(Side side, double* factors, double* deviations) {
  const std::vector<FieldValues> fields = adaptive(side).fields();
  const std::vector<double> my_factors = state_->transpose().from_slots(fields[0].values);
  const std::vector<double> my_deviations = state_->transpose().from_slots(fields[1].values);
  if (factors != nullptr) std::copy(my_factors.begin(), my_factors.end(), factors);
  if (deviations != nullptr) std::copy(my_deviations.begin(), my_deviations.end(), deviations);
}

void Assimilator::set_inflation(Side side, const double* factors, const double* deviations) {
  AdaptiveInflation& inflation = adaptive(side);
  // Damping may take a factor past its bounds, as far as 1.
  const double lowest = std::min(inflation.settings().lowest, 1.0);
  const double highest = std::max(inflation.settings().highest, 1.0);
  const std::vector<double> unknown(state_->count(), missing);
  comm_.together([&] {
    for (std::size_t i = 0; i < state_->count(); ++i) {
      if (factors == nullptr ||
          !(factors[i] >= lowest && factors[i] <= highest && std::isfinite(factors[i])))
        throw bad_input("each factor of inflation must lie within its bounds, from {} to {}",
                        lowest, highest);
      if (deviations != nullptr && !(deviations[i] >= 0 && std::isfinite(deviations[i])))
        throw bad_input("each factor's standard deviation must be zero or a positive number");
    }
  });
  std::vector<FieldValues> fields = inflation.fields();
  state_->transpose().to_slots(factors, fields[0].values);
  state_->transpose().to_slots(deviations != nullptr ? deviations : unknown.data(),
                               fields[1].values);
  inflation.start_from(fields[0].values, fields[1].values);
}

}  // namespace volley
