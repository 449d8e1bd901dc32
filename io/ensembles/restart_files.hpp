#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "core/parallel/moments.hpp"
#include "io/ensembles/stored_ensemble.hpp"

namespace volley {

/// Copies of an ensemble's own files, in which the analysed variables are replaced. Their format,
/// layout, attributes and other variables stay, so that the user's model can restart from them.
class RestartFiles {
 public:
  /// What goes with the members. A file's own mean and spread are replaced too, where it has them.
  struct Contents {
    std::vector<Interval> bounds;  ///< For each variable. No rounding takes a value beyond them.
    Moments moments;
    /// By suffix: fields that the next analysis starts from. The first file gets them if it lacks
    /// them.
    std::vector<Named<std::vector<double>>> companions;
  };

  /// They go in `folder`, which is made. The members must be written in order.
  RestartFiles(const StoredEnsemble& source, const StateSpace& space, std::filesystem::path folder,
               Contents contents);

  void write(std::size_t member, std::span<const double> state);

  /// Returns how many values lay beyond what their packing can hold, and were clamped.
  std::size_t close();

 private:
  void start_file(std::size_t number);
  void write_moments(const Variable& variable);
  void write_companion(const Variable& variable, const std::string& suffix,
                       std::span<const double> state, bool is_needed);

  const StoredEnsemble& source_;
  const StateSpace& space_;
  std::filesystem::path folder_;
  Contents contents_;
  bool has_distinct_names_;
  std::optional<NetcdfFile> file_;
  std::size_t clamped_ = 0;
};

/// Whether the ensemble has anything that posterior.nc would lose: several files, groups, other
/// fields or attributes, another order of dimensions, or values that are not doubles.
bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space);

}  // namespace volley
