#include "core/digest.hpp"
#include "core/elementary.hpp"
#include "core/keys/quantities.hpp"
#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"
#include "psas/psas_analysis.hpp"

namespace volley {
namespace {

/// One state, which every rank has, analysed with a fixed background covariance.
class PsasFilter final : public Estimator {
 public:
  /// It starts from the centre, or else from the mean of stored members or of a long run.
  PsasFilter(const PsasSettings& settings, const Context& context, const Start& start)
      : settings_(settings),
        space_(context.experiment.space()),
        comm_(context.comm),
        blocks_(Distribution::blocks(space_.size(), comm_)),
        forecaster_(*context.experiment.model, context.experiment.incremental_update),
        analysis_(settings, space_, comm_) {
    state_ =
        context.experiment.ensemble.members > 0
            ? comm_.concatenate<double>(moments_of(initial_ensemble(context, start, blocks_)).mean)
            : whole_centre(context, start);
  }

  void forecast(Cycle& cycle) override {
    const ObservationSpace& observations = cycle.observations.whole();
    in_window_.resize(observations.window().size());
    comm_.together([&] { forecaster_.advance(state_, observations, in_window_); });
    comm_.require_agreement(hash_of(state_, 0), "PSAS's forecast");
    forecaster_.remember(state_);
  }

  Moments observe(Side side, ObservationSpace& mine) override {
    const ObservationSpace& observations = mine.whole();
    Moments observed{{}, std::vector(observations.size(), missing)};
    comm_.together([&] {
      observed.mean = observations.values_for(
          state_, side == Side::prior ? std::span(in_window_) : std::span<double>());
      for (std::size_t k = 0; k < observations.size() && side == Side::prior; ++k) {
        if (!std::isnan(observed.mean[k]))
          observed.variance[k] = analysis_.variance_of(observations, k, state_);
      }
    });
    return mine.part_of(std::move(observed));
  }

  void assimilate(ObservationSpace& observations) override {
    statistics_ = analysis_.assimilate(state_, observations.whole());
  }

  void require_finite(const Cycle& cycle, std::string_view step) override {
    comm_.together([&] {
      const Variable* variable = space_.first_not_finite(state_);
      if (variable == nullptr) return;
      throw run_failed("cycle {}: the {} blew up: '{}' is no longer finite", cycle.number + 1, step,
                       variable->name);
    });
  }

  [[nodiscard]] const Distribution& distribution() const override { return blocks_; }

  /// The spread of the forecast is the background's. That of the analysis is not known.
  Moments moments(Side side) override {
    Moments moments{blocks_.part_of(state_), {}};
    for (const std::size_t element : blocks_.elements()) {
      const double deviation = settings_.background.deviations[space_.number_of(element)];
      moments.variance.push_back(side == Side::prior ? math::square(deviation) : missing);
    }
    return moments;
  }

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns{{"iterations", {{"long_name", "of the conjugate gradients"}}},
                                {"residual", {{"long_name", "last residual over the first"}}}};
    if (const std::size_t ranks = settings_.solver.planned_ranks; ranks > 0) {
      columns.push_back(
          {"planned_imbalance",
           {{"long_name", fmt::format("excess load of the busiest of {} ranks", ranks)}}});
    }
    return columns;
  }

  std::vector<double> take_statistics() override {
    statistics_.resize(columns().size(), missing);
    return std::exchange(statistics_, {});
  }

  void checkpoint(Archive& archive) override {
    archive.entry("state", state_);
    archive.entry("forecast_state", forecaster_.remembered());
  }

  /// The variables themselves are there for another run to start from.
  States final_states() override {
    const std::vector<double> mine = blocks_.part_of(state_);
    return {.fields = {{{"_mean", "analysis"}, mine}, {Field(), mine}}};
  }

  std::string digest() override {
    Digest digest;
    digest.add(state_);
    return digest.text();
  }

  /// Each member gets the increment of their mean.
  void fit(StateComplete& stored) const override {
    const std::vector<double> mean = moments_everywhere(stored, comm_).mean;
    for (std::size_t m = stored.mine().begin; m < stored.mine().end; ++m) {
      const std::span<double> member = stored.member(m);
      for (std::size_t i = 0; i < member.size(); ++i) {
        if (state_[i] != mean[i]) member[i] = state_[i] + (member[i] - mean[i]);
      }
    }
  }

  [[nodiscard]] AnalysisCost cost() const override { return analysis_.cost(); }

 private:
  PsasSettings settings_;
  const StateSpace& space_;
  Communicator& comm_;
  Distribution blocks_;
  std::vector<double> state_;
  std::vector<double> in_window_;
  Forecaster forecaster_;
  PsasAnalysis analysis_;
  std::vector<double> statistics_;
};

Background read_background(const Section& section, const StateSpace& space) {
  Background background{read_by_variable(section, "sd", space, space.names()),
                        read_distance(section, "half_width", space.geometry())};
  if (const auto vertical = read_vertical_half_width(section, space))
    background.vertical_half_width = vertical->distance;
  return background;
}

SolverSettings read_solver(const Section& solver, Simd simd) {
  SolverSettings settings{.tolerance = solver.positive("tolerance"), .simd = simd};
  if (settings.tolerance >= 1)
    solver.warn("tolerance", "the first residual already meets it, so nothing is analysed");
  if (!solver.is("regions", "auto")) settings.regions = solver.count("regions", 1);
  settings.most_iterations = solver.count("most_iterations", 1);
  settings.plain_kernel = solver.index("kernel", {"vector", "plain"}) == 1;
  solver.unused_because("with the plain kernel", "memory");
  if (!settings.plain_kernel && !solver.is("memory", "0")) {
    settings.budget_bytes = solver.quantity(
        "memory",
        {{"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"kB", 1e3}, {"MB", 1e6}, {"GB", 1e9}});
  }
  if (!solver.is("plan_for", "none"))
    settings.planned_ranks = affordable_count(solver, "plan_for", 1, 1e3);
  return settings;
}

Method read_psas(const Section& top, const Experiment& experiment) {
  const Section filter = top.section("filter");
  const StateSpace& space = experiment.space();
  PsasSettings settings{read_background(filter.section("background"), space),
                        read_solver(filter.section("solver"), experiment.simd)};
  settings.is_on_grid = filter.index("increment", {"direct", "circulant"}) == 1;
  settings.increment = filter.blame("increment", [&] {
    return settings.is_on_grid ? circulant_increment(space, settings.background)
                               : direct_increment(space, settings.background, settings.solver);
  });
  return {[settings](const Context& context, const Start& start) {
            return std::make_unique<PsasFilter>(settings, context, start);
          },
          [budget = settings.solver.budget_bytes](double observations, std::size_t ranks) {
            return std::min(budget, 5 * observations * observations / static_cast<double>(ranks)) +
                   2000 * observations;
          }};
}

}  // namespace

MethodKind psas_method() {
  return {"psas",
          "The Physical-space Statistical Analysis System, with a fixed background covariance.",
          {{"filter.background.sd", "",
            "The standard deviation of the background error, or a map from variables to theirs. A "
            "variable that is left out is not analysed."},
           {"filter.background.half_width", "",
            "The half-width of the Gaspari-Cohn correlation, measured along the chord."},
           {"filter.background.vertical_half_width", "none",
            "The vertical half-width. Without one, all levels are fully correlated."},
           {"filter.solver.tolerance", "0.01",
            "The solver stops when the residual is this fraction of the first one."},
           {"filter.solver.regions", "auto",
            "The number of regions. `auto` gives about 160 observations to each."},
           {"filter.solver.most_iterations", "200",
            "The run fails if the solver needs more iterations than this."},
           {"filter.solver.memory", "1 GiB",
            "Each rank's memory for blocks of the matrix, or 0. Blocks that do not fit are "
            "computed again in every iteration."},
           {"filter.solver.kernel", "vector",
            "`vector`, or `plain` for a scalar loop to measure it against."},
           {"filter.solver.plan_for", "none",
            "A number of ranks. The run reports how evenly they would share the blocks."},
           {"filter.increment", "direct",
            "How the increment is formed: `direct`, or `circulant` on a regular grid."}},
          {.estimate = Abilities::Estimate::single_state,
           .takes_accumulations = false,
           .needs_tangent_linears = true},
          read_psas};
}

}  // namespace volley
