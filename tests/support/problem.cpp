#include "tests/support/problem.hpp"

#include "assim_tools/local/local_solver.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/keys/document.hpp"
#include "core/parallel/moments.hpp"
#include "core/parallel/transpose.hpp"
#include "core/random.hpp"

namespace volley {

SolverKind letkf_solver();

namespace {

Axis even_axis(const std::string& name, std::size_t count, double first, double step) {
  return {name, evenly_spaced(count, first, step), {}};
}

}  // namespace

Problem random_problem(std::vector<Variable> variables, const ProblemSize& size) {
  Problem problem{StateSpace(std::move(variables)), {}, {}, {}};
  const std::vector<Variable>& all = problem.space.variables();
  const auto mean_of_variable = [](const Variable& variable) {
    return variable.name == "ps" ? 1e5 : 2;
  };
  for (std::size_t m = 0; m < size.members; ++m) {
    Values& member =
        problem.prior.emplace_back(normal_draws(problem.space.size(), size.seed * 1000 + m));
    for (std::size_t i = 0; i < member.size(); ++i) {
      member[i] += mean_of_variable(problem.space.variable_at(i));
    }
  }
  for (const Variable& variable : all) {
    problem.types.push_back({variable.name, Use::assimilate, interpolation(variable)});
  }
  const Random random(size.seed, Purpose::position);
  const Values noise = normal_draws(size.observations, size.seed);
  for (std::size_t k = 0; k < size.observations; ++k) {
    const Variable& variable = all[k % all.size()];
    problem.observations.push_back(
        {.location = variable.grid->sample(random.uniform(k / all.size())),
         .value = mean_of_variable(variable) + noise[k],
         .error_variance = 0.5 + static_cast<double>(k % 4),
         .type = static_cast<std::int64_t>(k % all.size())});
  }
  return problem;
}

Values flattened(const Members& members) {
  Values all;
  for (const Values& member : members) all.insert(all.end(), member.begin(), member.end());
  return all;
}

Values across_members(const Members& members, std::size_t element) {
  Values values;
  for (const Values& member : members) values.push_back(member[element]);
  return values;
}

Members Problem::observed(const Members& states) const {
  const ForwardOperators operators(observations, types);
  Members values(states.size(), Values(observations.size()));
  for (std::size_t m = 0; m < states.size(); ++m) {
    for (std::size_t k = 0; k < observations.size(); ++k)
      values[m][k] = operators.value_at(k, states[m]);
  }
  return values;
}

Problem ring_problem(std::size_t points, const ProblemSize& size) {
  return random_problem({{"state", std::make_shared<RingGrid>(points)}}, size);
}

Problem sphere_problem(const ProblemSize& size) {
  using Role = LonLatGrid::Role;
  const auto surface = std::make_shared<LonLatGrid>(
      std::vector{even_axis("y", 6, -75, 30), even_axis("x", 10, 0, 36)},
      std::vector{Role::latitude, Role::longitude});
  const auto aloft = std::make_shared<LonLatGrid>(
      std::vector{even_axis("z", 7, 1, 1), even_axis("j", 5, -60, 30), even_axis("i", 10, 18, 36)},
      std::vector{Role::level, Role::latitude, Role::longitude}, VerticalScale{Vertical::level, 1});
  return random_problem({{"ps", surface}, {"u", aloft}, {"v", aloft}}, size);
}

Problem with_stations(Problem problem) {
  constexpr std::array<std::size_t, 8> lengths{1, 2, 3, 1, 1, 4, 5, 13};
  std::vector<Observation>& all = problem.observations;
  for (std::size_t first = 0, s = 0; first < all.size(); first += lengths[s++ % lengths.size()]) {
    for (std::size_t k = first; k < std::min(first + lengths[s % lengths.size()], all.size());
         ++k) {
      all[k].location.x = all[first].location.x;
      all[k].location.y = all[first].location.y;
    }
  }
  return problem;
}

EnsembleComplete tiles_of(const Members& members, const Distribution& distribution) {
  Members parts;
  for (const Values& member : members) parts.push_back(distribution.part_of(member));
  return EnsembleComplete::of({parts.begin(), parts.end()}, distribution.layout());
}

std::vector<Observation> placed_at(const Network& network, Time time) {
  std::vector observations(network.count_at(time), Observation{.location = {}, .time = time});
  for (std::size_t k = 0; k < observations.size(); ++k) network.place(k, observations[k]);
  return observations;
}

AnalysisSettings settings_for(const Problem& problem, const Localization& localization) {
  AnalysisSettings settings;
  settings.space = std::make_shared<StateSpace>(problem.space);
  settings.members = problem.prior.size();
  settings.localization = localization;
  return settings;
}

AnalysisPlan plan_for(const AnalysisKind& kind, const Problem& problem,
                      const Localization& localization,
                      const std::map<std::string, std::string>& keys) {
  Document document{"", kind.keys, {Node::Kind::map}, {}};
  for (const auto& [key, text] : keys)
    document.root.children.push_back({.kind = Node::Kind::scalar, .key = key, .text = text});
  return kind.make(Section(document), settings_for(problem, localization));
}

Members analyse(const Problem& problem, const Localization& localization,
                EnsembleAnalysis& analysis, Communicator& comm, Values* weights) {
  const std::vector<Observation>& all = problem.observations;
  std::vector<Location> typical;
  for (const Observation& one : share(all.size(), comm.size(), comm.rank()).of(all))
    typical.push_back(one.location);
  const Distribution distribution = analysis.distribute(typical);
  EnsembleComplete tiles = tiles_of(problem.prior, distribution);

  // Any rank may have any observation, but it is quickest with the one that has the state round it.
  const auto& rank_at = distribution.rule().rank_at;
  ObservationShare mine{{}, {}, all.size()};
  for (std::size_t k = 0; k < all.size(); ++k) {
    if ((rank_at && k % 10 != 0 ? rank_at(all[k].location) : k % comm.size()) != comm.rank())
      continue;
    mine.observations.push_back(all[k]);
    mine.numbers.push_back(k);
  }
  ObservationSpace observations(std::move(mine), problem.types, {}, Time(0), Time(0), comm);
  observations.quality_control(moments_of(observations.observe({tiles, distribution})));
  TileSites sites(distribution.layout(), problem.space, localization);
  AugmentedEnsemble state{{{&tiles, &sites}}, distribution, {}, weights};
  analysis.assimilate(state, observations);

  Members posterior;
  for (std::size_t m = 0; m < tiles.members(); ++m)
    posterior.push_back(whole_of(tiles.member(m), distribution));
  return posterior;
}

Members analyse(const Problem& problem, const SerialSettings& settings, Communicator& comm) {
  if (settings.rule) {
    SerialFilter filter(settings, problem.space, comm);
    return analyse(problem, settings.localization, filter, comm);
  }
  AnalysisSettings local = settings_for(problem, settings.localization);
  local.simd = settings.simd;
  const AnalysisKind letkf = local_analysis(letkf_solver());
  Document document{"", letkf.keys, {}, {}};
  const AnalysisPlan plan = letkf.make(Section(document), local);
  return analyse(problem, settings.localization, *plan.make(comm), comm);
}

Members analyse(const Problem& problem, const SerialSettings& settings) {
  Communicator alone = Communicator::alone();
  return analyse(problem, settings, alone);
}

}  // namespace volley
