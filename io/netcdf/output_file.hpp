#pragma once

#include <optional>

#include "io/netcdf/netcdf_file.hpp"
#include "io/netcdf/output_rank.hpp"

namespace volley {

/// A netCDF file that is being written, by this rank or by an output rank. Only one has it open at
/// a time.
class OutputFile {
 public:
  /// `variables` is about how many it will have.
  OutputFile(const std::filesystem::path& path, const std::string& title,
             OutputRank* writer = nullptr, std::size_t variables = 0);
  /// One that has just been created.
  explicit OutputFile(NetcdfFile file);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// For all but writing values. It takes the file back from the output rank.
  NetcdfFile& here();
  [[nodiscard]] bool has_writer() const { return writer_ != nullptr; }
  /// For making room for a slab, whose values other ranks will write.
  NetcdfFile& here_for(const std::string& variable, const Slab& slab);
  /// An output rank gets the values with the next `send`.
  void write(const std::string& variable, const Slab& slab, std::span<const double> values);
  void send();
  /// It is then whole on the disk. A later use opens it again.
  void close();

  struct Change {
    std::string variable;
    Slab slab;
    std::vector<double> values;  ///< Empty if they are to be read back from the file.
  };

  /// What has been written since the last call. Nothing if this is the first, or if more than
  /// values may have changed.
  std::optional<std::vector<Change>> take_changes();

 private:
  NetcdfFile& opened();
  std::filesystem::path path_;
  OutputRank* writer_ = nullptr;
  bool is_wide_ = false;
  std::optional<NetcdfFile> file_;
  bool is_lent_ = false;
  std::optional<std::vector<Change>> changes_;
};

}  // namespace volley
