#pragma once

#include <vector>

#include "assim_tools/local/local_solver.hpp"
#include "tests/support/workspace.hpp"

namespace volley {

/// Stored [member][element].
using Members = std::vector<Values>;

Values flattened(const Members& members);
Values across_members(const Members& members, std::size_t element);

/// The input of one analysis.
struct Problem {
  StateSpace space;
  Members prior;
  std::vector<ObservationType> types;
  std::vector<Observation> observations;

  [[nodiscard]] const ObservationType& type_of(std::size_t k) const {
    return types[static_cast<std::size_t>(observations[k].type)];
  }
  [[nodiscard]] Members observed(const Members& states) const;
};

struct ProblemSize {
  std::size_t members;
  std::size_t observations;
  std::uint64_t seed = 1;
};

/// Random members, observed at random positions.
Problem ring_problem(std::size_t points, const ProblemSize& size);
/// A surface variable with a large mean, and two with levels on a staggered grid. Observations come
/// in pairs at one site.
Problem sphere_problem(const ProblemSize& size);
/// The same, with its observations gathered into stations of 1, 2, 3, 1, 1, 4, 5 and 13 in turn.
Problem with_stations(Problem problem);

/// This rank's part of some members.
EnsembleComplete tiles_of(const Members& members, const Distribution& distribution);

/// All of a network's observations in the cycle that ends at `time`.
std::vector<Observation> placed_at(const Network& network, Time time);

/// Random members of any variables, observed at random positions.
Problem random_problem(std::vector<Variable> variables, const ProblemSize& size);

/// A method whose keys have their defaults, except for `keys`.
AnalysisPlan plan_for(const AnalysisKind& kind, const Problem& problem,
                      const Localization& localization,
                      const std::map<std::string, std::string>& keys = {});
AnalysisSettings settings_for(const Problem& problem, const Localization& localization);

/// The posterior from an analysis, on every rank. `weights` are those of the members.
Members analyse(const Problem& problem, const Localization& localization,
                EnsembleAnalysis& analysis, Communicator& comm, Values* weights = nullptr);
/// The posterior from the product's analysis, on every rank. Without a rule, it is the LETKF's.
Members analyse(const Problem& problem, const SerialSettings& settings, Communicator& comm);
Members analyse(const Problem& problem, const SerialSettings& settings);

}  // namespace volley
