#include "filter/ensemble_filter.hpp"

#include "core/keys/document.hpp"
#include "core/parallel/checksums.hpp"
#include "filter/experiment.hpp"
#include "filter/forecast/ensemble_forecast.hpp"
#include "filter/initial_ensemble.hpp"
#include "filter/member_values.hpp"

namespace volley {
namespace {

template <typename T>
void append_to(std::vector<T>& all, std::vector<T> more) {
  std::ranges::move(more, std::back_inserter(all));
}

/// An ensemble's forecast and its analysis, and what a run records of them.
class EnsembleFilter final : public Estimator {
 public:
  EnsembleFilter(const Context& context, std::unique_ptr<Analyser> analyser)
      : experiment_(context.experiment),
        analyser_(std::move(analyser)),
        members_(analyser_->ensemble()),
        parameters_(analyser_->parameters()),
        forecast_(context, members_, EnsembleForecast::Role::cycled, parameters_,
                  &analyser_->clamps()) {
    if (experiment_.ensemble.file)
      context.comm.together([&] { take_over(*experiment_.ensemble.file); });
  }

  void forecast(Cycle& cycle) override {
    if (cycle.start < cycle.time) analyser_->lagged().keep(members_.tiles());
    forecast_.run(cycle, cycle.observations);
  }
  AnalysisSteps& analysis() override { return *analyser_; }

  [[nodiscard]] const Distribution& distribution() const override {
    return members_.distribution();
  }
  Moments moments(Side /*side*/) override { return members_.moments(); }

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns = analyser_->clamps().columns();
    append_to(columns, method_columns());
    if (parameters_ != nullptr) append_to(columns, parameters_->columns());
    return columns;
  }

  std::vector<double> take_statistics() override {
    std::vector<double> all = analyser_->clamps().take_counts(distribution().comm());
    const std::size_t with_the_methods = all.size() + method_columns().size();
    append_to(all, analyser_->take_statistics());
    all.resize(with_the_methods, missing);
    if (parameters_ != nullptr) append_to(all, parameters_->statistics(members_.weights()));
    return all;
  }

  [[nodiscard]] std::vector<Named<double>> constants() const override {
    std::vector<Named<double>> totals = analyser_->clamps().totals();
    if (parameters_ == nullptr) return totals;
    const std::vector<double> now = parameters_->statistics(members_.weights());
    for (std::size_t c = 0; const Column& column : parameters_->columns())
      totals.push_back({"final_" + column.name, now[c++]});
    return totals;
  }

  [[nodiscard]] std::vector<FieldValues> fields() const override {
    std::vector<FieldValues> all;
    for (const Side side : {Side::prior, Side::posterior}) {
      if (const Inflation* inflation = analyser_->inflation(side))
        append_to(all, inflation->fields());
    }
    return all;
  }

  void checkpoint(Archive& archive) override {
    forecast_.checkpoint(archive);  // It says how many members are left.
    archive.members("members", members_.tiles_to_change(), distribution());
    analyser_->clamps().checkpoint(archive);
    analyser_->lagged().checkpoint(archive, "lagged_members", experiment_.ensemble.members,
                                   distribution(), members_.tiles().precision());
    if (experiment_.analysis.abilities.weighs_members) archive.entry("weights", members_.weights());
    if (parameters_ != nullptr) parameters_->checkpoint(archive);
    for (const Side side : {Side::prior, Side::posterior}) {
      if (Inflation* inflation = analyser_->inflation(side)) inflation->checkpoint(archive);
    }
  }

  std::string digest() override {
    return digest_of(members_.tiles(), experiment_.space(), distribution().comm());
  }

  States final_states() override {
    States states{&members_.tiles(), fields_of(members_.moments())};
    append_to(states.fields, fields());
    const auto lag = static_cast<std::int64_t>(experiment_.analysis.lag);
    if (const auto earlier = analyser_->lagged().oldest(members_.weights()); earlier && lag > 0)
      append_to(states.fields, smoothed_fields(*earlier, lag * experiment_.schedule.interval));
    if (parameters_ != nullptr) states.by_member = parameters_->by_member();
    if (!members_.weights().empty())
      states.by_member.push_back({"member_weight", members_.weights()});
    return states;
  }

  [[nodiscard]] AnalysisCost cost() const override {
    return analyser_->method() != nullptr ? analyser_->method()->cost() : AnalysisCost();
  }

 private:
  [[nodiscard]] std::vector<Column> method_columns() const {
    return analyser_->method() != nullptr ? analyser_->method()->columns() : std::vector<Column>();
  }

  /// The members of an earlier run's posterior go on with their weights and their parameters.
  void take_over(const StoredEnsemble& stored) {
    const AnalysisSettings& settings = experiment_.analysis;
    if (settings.abilities.weighs_members)
      members_.weights() = member_weights(stored, settings.members);
    if (parameters_ == nullptr) return;
    const Tile tile = parameters_->values().tile(0);
    for (std::size_t p = 0; p < tile.slots.size(); ++p) {
      const std::string& name = settings.parameters->parameters[p].name;
      for (std::size_t m = 0; const double value : member_values(stored, name, settings.members))
        tile.at(m++, p) = value;
    }
    parameters_->clamp();
  }

  const Experiment& experiment_;
  std::unique_ptr<Analyser> analyser_;
  EnsembleStore& members_;
  MemberParameters* parameters_;  ///< Null if the members have none of their own.
  EnsembleForecast forecast_;
};

}  // namespace

Analyser::Start ensemble_start(const Context& context, const Start& start) {
  return {start.typical,
          [&](const Distribution& on) { return initial_ensemble(context, start, on); },
          context.comm, context.clock};
}

std::unique_ptr<Estimator> ensemble_filter(const Context& context,
                                           std::unique_ptr<Analyser> analyser) {
  return std::make_unique<EnsembleFilter>(context, std::move(analyser));
}

Method ensemble_method(const AnalysisPlan& plan) {
  const auto start = [plan](const Context& context, const Start& from) {
    return ensemble_filter(context, std::make_unique<Analyser>(context.experiment.analysis, plan,
                                                               ensemble_start(context, from)));
  };
  return {.start = start, .bytes = plan.bytes, .serial = plan.serial};
}

MethodKind cycled(const AnalysisKind& kind) {
  const auto make = [plan = kind.make](const Section& top, const Experiment& experiment) {
    return ensemble_method(plan(top.section("filter"), experiment.analysis));
  };
  return {kind.name, kind.help, under("filter.", kind.keys), kind.abilities, make, kind.make};
}

MethodKind free_run_method() {
  return {
      "none",
      "A free run of the ensemble, against which the observations are only evaluated.",
      {},
      {.assimilates = false, .takes_perfect_observations = true, .takes_incremental_update = false},
      [](const Section&, const Experiment&) { return ensemble_method({}); }};
}

}  // namespace volley
