#pragma once

#include <filesystem>
#include <vector>

#include "io/ensembles/stored_ensemble.hpp"

namespace volley {

/// How many values in restart files are not what they should be.
struct RestartFaults {
  std::size_t clamped = 0;     ///< They lay beyond what their packing can hold.
  std::size_t unfollowed = 0;  ///< The formula by which they follow others was not finite.
};

/// What goes into restart files. All but the bounds is by slot.
struct RestartContents {
  const EnsembleComplete& members;
  std::vector<Interval> bounds;  ///< For each variable. No rounding takes a value beyond them.
  /// By suffix: fields that the next analysis starts from. The first file gets them if it lacks
  /// them.
  std::vector<Named<std::vector<double>>> companions{};
  /// Changes what must follow from a member's analysis, given its file before and after that and
  /// its place in them. Returns the variables that it has changed.
  using Complete =
      std::function<Names(const NetcdfFile&, NetcdfFile&, std::size_t, RestartFaults&)>;
  std::vector<Complete> complete{};  ///< For each domain. Any may be null.
};

/// Where the copies of the first `members` of an ensemble go in a folder. If any two files have the
/// same name, each gets its number in front. Those of any nests follow, and get their domain's too
/// if they need it.
std::vector<std::filesystem::path> restart_paths(const StoredEnsemble& source, std::size_t members,
                                                 const std::filesystem::path& folder);

/// Fills `folder` with copies of an ensemble's own files, in which the analysed variables are
/// replaced, and so are a single file's mean and spread. Their format, layout, attributes and other
/// variables stay, so that the user's model can restart from them. The ranks share the files.
/// Collective.
RestartFaults write_restart_files(const StoredEnsemble& source, const RestartContents& contents,
                                  const std::filesystem::path& folder, const StateSpace& space,
                                  const Distribution& distribution);

/// Whether the ensemble has anything that posterior.nc would lose: several files, groups, other
/// fields or attributes, another order of dimensions, or values that are not doubles.
bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space);

}  // namespace volley
