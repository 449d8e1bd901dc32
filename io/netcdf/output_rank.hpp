#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/parallel/communicator.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// Rank 0's line to a rank that does nothing but write one file, while the others compute (Lyster
/// et al. 1997c, section 4). A failure to write is thrown by the next call that sends.
class OutputRank {
 public:
  /// In `pair`, the output rank is the second, and is in `serve_output`.
  explicit OutputRank(Communicator pair) : pair_(std::move(pair)) {}
  OutputRank(const OutputRank&) = delete;
  OutputRank& operator=(const OutputRank&) = delete;
  /// Ends the other's service.
  ~OutputRank();

  /// Has it open a netCDF file, which must be closed here.
  void open(const std::filesystem::path& path);
  /// Only takes a copy.
  void write(const std::string& variable, const Slab& slab, std::span<const double> values);
  /// Hands over the copies. It waits only while the last ones are still being written.
  void send();
  /// Returns when all is written and the file is closed.
  void close();

 private:
  void order(char kind, const std::string& text = "");

  Communicator pair_;
  std::string pieces_;  ///< For each: the slab, and the variable's name.
  std::vector<double> values_;
};

/// On rank 0: who writes each of the files that grow during a run. Null is rank 0 itself.
struct OutputRanks {
  OutputRank* diagnostics = nullptr;
  OutputRank* observations = nullptr;
};

/// The output rank's side. Returns when rank 0's OutputRank ends.
void serve_output(Communicator& pair);

}  // namespace volley
