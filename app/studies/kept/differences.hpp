#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "diagnostics/files/summary.hpp"
#include "io/netcdf/netcdf_file.hpp"

// How the files of two runs differ.

namespace volley {

/// The bits of one variable in two netCDF files. They are read in pieces, so they may be large.
struct VariableDifference {
  struct Record {
    std::size_t number;  ///< In the first file.
    double rms;
  };

  bool has_other_shapes = false;
  std::size_t count = 0;  ///< Of the values that differ.
  std::size_t total = 0;
  std::string size{};             ///< How many differ, by how much at most, and where that is.
  std::string extent{};           ///< The box in which they lie.
  std::vector<Record> records{};  ///< Along its first dimension, if that is a time.

  [[nodiscard]] bool differs() const { return has_other_shapes || count > 0; }
};

/// With `by_time`, only the times that both files have are compared.
VariableDifference difference_in(const NetcdfFile& one, const NetcdfFile& other,
                                 const std::string& variable, bool by_time = false);

/// The cycle, stage and variable of the first checksum that both runs have and that differs. It is
/// empty if there is none.
Names first_differing_checksum(const std::filesystem::path& one,
                               const std::filesystem::path& other);

/// What differs in the digests, and in the scores that both have. A phrase for each.
Names differences_between(const StoredSummary& one, const StoredSummary& other);

}  // namespace volley
