#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/parallel/moments.hpp"
#include "io/netcdf/fields.hpp"

namespace volley {

/// States at one time: VAR(time, member, ...), and fields that have no member dimension.
struct States {
  const EnsembleComplete* members = nullptr;
  std::vector<FieldValues> fields{};
  std::vector<Named<std::vector<double>>> by_member{};  ///< Such as their weights.
};

/// VAR_mean and VAR_sd.
std::vector<FieldValues> fields_of(const Moments& moments);

/// A file of states, in DART's single-file layout.
struct StateFile {
  std::filesystem::path path;  ///< Only rank 0 need know it.
  std::string title;
  const TimeAxis& axis;
  Time time;

  /// Collective.
  void write(const States& states, const StateSpace& space, const Distribution& distribution) const;
  /// Writes one record of a file that has many, which rank 0 holds open. Collective.
  void append(OutputFile* file, std::size_t record, const States& states, const StateSpace& space,
              const Distribution& distribution) const;
};

}  // namespace volley
