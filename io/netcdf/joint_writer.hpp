#pragma once

#include <span>
#include <vector>

#include "io/netcdf/extents.hpp"

namespace volley {

/// Lets all ranks write their own parts of a netCDF-4 file, with the serial library. Rank 0 has it
/// make room for the values, and each rank then puts its bytes there. Where that is not worth it or
/// not safe, they go through rank 0 instead, a few at a time. All calls are collective.
class JointWriter {
 public:
  /// Consecutive values of a target.
  struct Piece {
    std::size_t target;
    std::size_t first;
    std::span<const double> values;
  };

  /// Only rank 0 has the file and the targets, whose variables must be defined.
  JointWriter(OutputFile* file, std::vector<Target> targets, Communicator& comm);
  JointWriter(const JointWriter&) = delete;
  JointWriter& operator=(const JointWriter&) = delete;
  ~JointWriter();

  void write(std::span<const Piece> pieces);
  /// Rank 0 may then use the file again. With `to_the_disk`, what the others wrote is on it.
  void finish(bool to_the_disk = false);

 private:
  void open_everywhere();
  [[nodiscard]] bool is_rank_zeros_file();
  void write_here(const Piece& piece) const;
  void write_through_root(std::span<const Piece> pieces);
  void write_on_root(std::vector<Piece> pieces);
  [[noreturn]] void fail() const;

  OutputFile* file_;
  std::vector<Target> targets_;
  Communicator& comm_;
  std::vector<Extent> extents_;  ///< Empty if the values go through rank 0.
  std::string path_;
  int descriptor_ = -1;
};

}  // namespace volley
