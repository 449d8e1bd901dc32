#pragma once

#include <filesystem>
#include <fstream>
#include <functional>
#include <span>

#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// A file of records that only ever grows. A record is a count and so many doubles.
class Journal {
 public:
  using Reader = std::function<void(std::span<const double>)>;

  /// Opens it at its end, or makes it.
  explicit Journal(std::filesystem::path path);

  void append(std::span<const double> record);

  /// A record of a slab of a netCDF variable, which `write_slab` puts back.
  void append(const std::string& variable, const Slab& slab, std::span<const double> values);
  static void write_slab(std::span<const double> record, NetcdfFile& file);

  /// Returns the file's length in bytes.
  std::uintmax_t close();

  /// Gives `read` each record of the first `bytes`, and cuts off any that follow.
  static void replay(const std::filesystem::path& path, std::uintmax_t bytes, const Reader& read);

 private:
  std::filesystem::path path_;
  std::ofstream file_;
};

}  // namespace volley
