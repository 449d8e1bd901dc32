#include "tests/support/problem.hpp"

#include "assim_tools/neighbours.hpp"
#include "core/lonlat_grid.hpp"
#include "core/moments.hpp"
#include "core/random.hpp"
#include "core/ring_grid.hpp"
#include "core/transpose.hpp"

namespace volley {
namespace {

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

Axis even_axis(const std::string& name, std::size_t count, double first, double step) {
  return {name, evenly_spaced(count, first, step), {}};
}

}  // namespace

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
    operators.apply(states[m], {0, observations.size()}, values[m]);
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

Members analyse(const Problem& problem, const AnalysisSettings& settings, Communicator& comm) {
  const std::size_t count = problem.observations.size();
  StateComplete members(problem.prior.size(), problem.space.size(), comm);
  for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
    std::copy(problem.prior[m].begin(), problem.prior[m].end(), members.member(m).begin());
  }
  const ForwardOperators operators(problem.observations, problem.types);
  StateComplete priors(members.members(), count, comm);
  operators.apply(members, {0, count}, priors);
  const Moments moments = moments_everywhere(priors, comm);
  std::vector<Datum> data;
  for (std::size_t k = 0; k < count; ++k) {
    const Observation& one = problem.observations[k];
    const double half_width =
        problem.type_of(k).half_width.value_or(settings.localization.half_width);
    data.push_back({k, settings.localization.site(one.location), Localization::scale_of(half_width),
                    moments.mean[k], one.value - moments.mean[k], one.error_variance,
                    moments.variance[k], problem.type_of(k).spared,
                    problem.space.bit_of(operators.footprint(k)[0].index)});
  }

  EnsembleComplete tiles(members.members(),
                         analysis_layout(settings, problem.space, problem.observations, comm));
  transpose(members, tiles, comm);
  narrow_where_dense(data, placed(data), settings.localization, comm);
  make_analysis(settings, problem.space, tiles.layout(), comm)
      ->assimilate(tiles, {Time(0), data, operators, priors});
  transpose(tiles, members, comm);

  Members posterior = problem.prior;
  stream_to_root(members, comm, [&](std::size_t m, std::span<const double> state) {
    posterior[m].assign(state.begin(), state.end());
  });
  for (Values& member : posterior) comm.broadcast(member);
  return posterior;
}

Members analyse(const Problem& problem, const AnalysisSettings& settings) {
  Communicator alone = Communicator::alone();
  return analyse(problem, settings, alone);
}

}  // namespace volley
