#include "assim_tools/local/local_solver.hpp"
#include "assim_tools/neighbours.hpp"
#include "core/parallel/sums.hpp"
#include "localization/regions.hpp"

namespace volley {
namespace {

ScaledObservations scaled_from(std::span<const AcceptedObservation> accepted, const Rows& priors) {
  ScaledObservations scaled{.length = round_up(priors.length(), lane_multiple)};
  scaled.rows = Buffer(accepted.size() * scaled.stride());
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const std::span<const double> prior = priors[accepted[k].row];
    const double weight = 1 / std::sqrt(accepted[k].error_variance);
    double* const row = scaled.rows.data() + k * scaled.stride();
    for (std::size_t m = 0; m < prior.size(); ++m)
      row[m] = weight * (prior[m] - accepted[k].centre);
    std::fill(row + prior.size(), row + scaled.length, 0.0);
    row[scaled.length] = weight * accepted[k].innovation;
  }
  return scaled;
}

/// Runs of tiles that have about as many sites as the Gram kernel takes at a time.
struct TileRuns {
  std::vector<Range> runs;
  std::optional<TileTree> tree;  ///< Of the box round each run.

  TileRuns(const AugmentedEnsemble::Block& block, const Localization& localization) {
    const std::span<const Box> tiles = block.sites->boxes();
    std::vector<Box> boxes;
    for (std::size_t t = 0, sites = 0; t < tiles.size(); ++t) {
      const bool is_same_site =
          t > 0 && tiles[t - 1].is_point() && tiles[t - 1].low == tiles[t].low;
      const std::size_t more = !tiles[t].is_point() ? block.members->tile(t).slots.size()
                               : is_same_site       ? 0
                                                    : 1;
      if (t == 0 || sites + more > most_places_together) {
        runs.push_back({t, t});
        boxes.push_back(tiles[t]);
        sites = 0;
      }
      sites += more;
      ++runs.back().end;
      boxes.back().include(tiles[t]);
    }
    tree.emplace(boxes, localization);
  }
};

/// The driver of the local solvers. A rank takes a compact region, and all the observations that
/// reach it. The taper divides each error variance, and the elements at one place share their
/// weights.
class LocalFilter final : public EnsembleAnalysis {
 public:
  LocalFilter(std::shared_ptr<LocalSolver> solver, std::shared_ptr<const StateSpace> space,
              Localization localization, Simd simd, Communicator& comm)
      : EnsembleAnalysis(comm),
        solver_(std::move(solver)),
        space_(std::move(space)),
        localization_(std::move(localization)),
        simd_(simd),
        is_local_(localization_.is_active() || localization_.excludes_variables ||
                  solver_->needs_observations()) {}

  Distribution distribute(std::span<const Location> typical) override {
    if (!is_local_) return Distribution::blocks(space_->size(), comm_);
    // A site's inverse root costs as much as a thousand observations, in the Gram matrix.
    return balanced_regions(*space_, typical, {.upkeep = 1000}, localization_, comm_);
  }

  [[nodiscard]] std::vector<Column> columns() const override { return solver_->columns(); }

 private:
  std::vector<double> update(AugmentedEnsemble& state,
                             const ObservationSpace& observations) override {
    const double statistic = is_local_ ? update_locally(state, observations) : missing;
    std::optional<EnsembleTransform> global;
    for (const AugmentedEnsemble::Block& block : state.blocks) {
      if (is_local_ && block.sites != nullptr) continue;
      if (!global) {
        const Projection projection = Projection::of(observations);
        comm_.together([&] { global = solver_->solve(projection, nullptr); });
      }
      transform(*block.members, global->weights, simd_);
    }
    std::vector<double> statistics(columns().size(), is_local_ ? statistic : global->statistic);
    return statistics;
  }

  /// Analyses the blocks that have sites, and returns the mean of the solver's statistic.
  double update_locally(const AugmentedEnsemble& state, const ObservationSpace& observations) {
    const auto elsewhere = std::ranges::find_if(state.blocks, [&](const auto& block) {
      return block.sites != nullptr && !state.is_a_state(block);
    });
    const bool has_two_layouts = elsewhere != state.blocks.end();
    std::vector<Station> stations;
    const ScaledObservations scaled =
        fetch(observations, state.sites(), has_two_layouts ? elsewhere->sites : nullptr, stations);
    PlaceBlock places(scaled, state.tiles().members(), localization_, simd_, observations.time());
    const auto analyse = [&](TileRuns& tiles, TileSites& sites) {
      tiles.tree->for_each_reached(stations, [&](std::size_t run, std::span<const Station> nearby) {
        for (std::size_t t = tiles.runs[run].begin; t < tiles.runs[run].end; ++t) {
          for (const AugmentedEnsemble::Block& block : state.blocks) {
            if (block.sites == &sites)
              places.add(sites.of(*block.members, t), block.members == &state.tiles());
          }
        }
        places.solve_with(nearby, [&] { solver_->solve_block(places); });
      });
    };
    if (!runs_ || localization_.converted_depth > 0)
      runs_.emplace(state.blocks.front(), localization_);
    comm_.together([&] {
      analyse(*runs_, state.sites());
      if (!has_two_layouts) return;
      TileRuns others(*elsewhere, localization_);
      analyse(others, *elsewhere->sites);
    });
    cost_.flops += places.flops;
    return columns().empty() ? missing : mean_of(places.statistics);
  }

  /// The observations that may reach this rank's sites, and their stations.
  ScaledObservations fetch(const ObservationSpace& observations, TileSites& sites,
                           const TileSites* more, std::vector<Station>& stations) {
    const Moments moments = moments_of(observations.member_values());
    const std::vector<AcceptedObservation> mine =
        accepted_of(observations, *space_, localization_, &moments);
    if (comm_.size() == 1) {
      stations = stations_of(mine);
      return scaled_from(mine, observations.member_values());
    }
    std::optional<Neighbourhood> of_both;
    if (more != nullptr) {
      std::vector<Box> boxes(sites.boxes().begin(), sites.boxes().end());
      boxes.insert(boxes.end(), more->boxes().begin(), more->boxes().end());
      of_both.emplace(boxes, localization_, comm_);
    }
    const Arrivals near(
        halo_delivery(mine, of_both ? *of_both : sites.neighbourhood(localization_, comm_), comm_),
        mine, observations.member_values());
    stations = stations_of(near.accepted);
    return scaled_from(near.accepted, near.rows);
  }

  /// Each element adds its own term, so that the sum does not depend on how they are shared.
  double mean_of(std::span<const std::pair<double, std::size_t>> statistics) {
    const std::vector<double> sums = sums_over_ranks(2, comm_, [&](auto add) {
      for (const auto& [value, elements] : statistics) {
        for (std::size_t i = 0; i < elements; ++i) add(0, value), add(1, 1.0);
      }
    });
    return sums[0] / sums[1];
  }

  std::shared_ptr<LocalSolver> solver_;
  std::shared_ptr<const StateSpace> space_;
  Localization localization_;
  Simd simd_;
  bool is_local_;
  std::optional<TileRuns> runs_;  ///< Those of the state.
};

}  // namespace

void LocalSolver::solve_block(PlaceBlock& block) {
  std::vector<Place> reached;
  std::ranges::copy_if(block.places(), std::back_inserter(reached),
                       [&](const Place& place) { return !block.reaching(place, 0).empty(); });
  const std::size_t members = block.members();
  const std::size_t length = block.observations().length;
  block.with_sums(reached, [&](const Place& place, double* rows) {
    const Projection projection{padded(rows, members, members, length),
                                padded(rows + members * length, members, 1, 1)};
    projection.require_sound(block.time());
    auto [weights, statistic] = solve(projection, &place);
    weights.diagonal().array() -= 1;
    padded(block.change().right.data(), members, members, length) = weights;
    block.change().terms = 0;
    block.apply(place, statistic);
  });
}

AnalysisPlan local_plan(const MakeSolver& make_solver, const AnalysisSettings& settings) {
  const auto make = [make_solver, space = settings.space, localization = settings.localization,
                     simd = settings.simd](Communicator& comm) {
    return std::make_unique<LocalFilter>(make_solver(), space, localization, simd, comm);
  };
  const auto matrix = static_cast<double>(settings.members * settings.members * sizeof(double));
  return {make,
          [matrix, priors = bytes_for_a_region(settings)](double observations, std::size_t ranks) {
            return 14 * matrix + (ranks > 1 ? priors(observations, ranks) : 0);
          }};
}

AnalysisKind local_analysis(const SolverKind& solver) {
  return {solver.name,
          solver.help,
          solver.keys,
          {},
          [make = solver.make](const Section& filter, const AnalysisSettings& settings) {
            return local_plan(make(filter, settings), settings);
          }};
}

}  // namespace volley
