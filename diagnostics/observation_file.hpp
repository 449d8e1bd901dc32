#pragma once

#include <filesystem>
#include <span>

#include "io/netcdf/table.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// observations.nc: each observation, and what the filter made of it.
class ObservationFile {
 public:
  ObservationFile(const std::filesystem::path& path, Geometry geometry, const Names& type_names,
                  const TimeAxis& axis, std::size_t expected_count, OutputRank* writer);

  /// `places` are the observations' numbers in the input.
  void write(std::span<const Observation> observations, std::span<const std::size_t> places,
             const ObservationDiagnostics& diagnostics);
  void checkpoint(Archive& archive);
  void close();

 private:
  Geometry geometry_;
  TimeAxis axis_;
  OutputFile file_;
  Table table_;
};

}  // namespace volley
