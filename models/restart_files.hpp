#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "models/stored_ensemble.hpp"

namespace volley {

/// Copies of an ensemble's own files, in which the analysed variables are replaced. Their format,
/// layout, attributes and other variables stay, so that the user's model can restart from them.
class RestartFiles {
 public:
  /// They go in `folder`, which is made. The members must be written in order.
  RestartFiles(const StoredEnsemble& source, const StateSpace& space, std::filesystem::path folder);

  void write(std::size_t member, std::span<const double> state);
  /// Returns how many values lay beyond what their packing can hold, and were clamped.
  std::size_t close();

 private:
  const StoredEnsemble& source_;
  const StateSpace& space_;
  std::filesystem::path folder_;
  bool has_distinct_names_;
  std::optional<NetcdfFile> file_;
  std::size_t clamped_ = 0;
};

/// Whether the ensemble has anything that posterior.nc would lose: several files, other fields,
/// another order of dimensions, or values that are not doubles.
bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space);

}  // namespace volley
