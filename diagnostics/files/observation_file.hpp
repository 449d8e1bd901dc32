#pragma once

#include <filesystem>
#include <span>

#include "io/netcdf/table.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// observations.nc: each observation, and what the filter made of it. Every rank has one, but only
/// rank 0 need know the path.
class ObservationFile {
 public:
  struct Contents {
    Domain domain;
    Names type_names;
    TimeAxis axis;
    std::size_t expected_count;
    std::size_t most_in_a_cycle;
    bool has_impacts = false;
  };

  ObservationFile(const std::filesystem::path& path, const Contents& contents, OutputRank* writer,
                  Communicator& comm);

  /// Each rank gives its own, and the ranks give `total` in all. `places` are their numbers in the
  /// input. Collective.
  void write(std::span<const Observation> observations, std::span<const std::size_t> places,
             const ObservationDiagnostics& diagnostics, std::size_t total,
             std::span<const double> impacts = {});
  // Checkpointing and closing are collective.
  void checkpoint(Archive& archive);
  void close();

 private:
  using Row = std::array<double, 16>;
  struct PlacedRow {
    std::size_t place;
    Row row;
  };

  [[nodiscard]] Row row_of(const Observation& observation,
                           const ObservationDiagnostics& diagnostics,
                           std::span<const double> impacts, std::size_t k) const;
  void flush();
  void write_jointly(Range rows);
  void write_through_root(Range rows);

  Domain domain_;
  bool has_impacts_;
  TimeAxis axis_;
  Communicator& comm_;
  std::optional<OutputFile> file_;
  std::optional<Table> table_;
  std::vector<PlacedRow> waiting_;  ///< Until the ranks have enough to be worth sending.
  std::size_t total_waiting_ = 0;
};

}  // namespace volley
