#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/archive.hpp"
#include "io/netcdf/extents.hpp"

namespace volley {

struct Column {
  std::string name;
  Attributes attributes;
  NetcdfFile::Type type = NetcdfFile::Type::real;
};

/// The variables along one growing dimension of a netCDF file. Rows are gathered and written in
/// long runs, since each call to the library costs as much as a small model's whole cycle.
class Table {
 public:
  /// A column's name is changed as far as netCDF needs, and to tell it from the others.
  /// `expected_rows` only guides the size of a run, and `rows_left_at_once` that of a chunk.
  Table(OutputFile& file, const std::string& dimension, std::vector<Column> columns,
        std::size_t expected_rows, std::size_t rows_left_at_once = 0);

  /// Each row is put once, in any order. Rows wait in memory until there is no gap before them.
  void put(std::size_t row, std::span<const double> values);
  /// Whether all before this row have been put, and no others.
  [[nodiscard]] bool is_next(std::size_t row) const { return put_ == row && end_ == row; }
  /// Leaves the next rows to a JointWriter, and returns its target for each column.
  [[nodiscard]] std::vector<Target> leave(std::size_t rows);
  /// Writes all that waits. A row that was never put is NaN, or -1 in a column of integers.
  void flush();
  void checkpoint(Archive& archive, const std::string& name);

 private:
  void hold(std::size_t row, std::span<const double> values);
  void restore_version_1(Archive& archive, const std::string& name);
  OutputFile& file_;
  std::vector<Column> columns_;
  std::size_t run_length_;
  std::vector<std::vector<double>> waiting_;  ///< Stored [column][row - written_].
  std::vector<std::size_t> unsaved_;          ///< The rows that wait, and are in no checkpoint yet.
  std::size_t written_ = 0;
  std::size_t put_ = 0;
  std::size_t end_ = 0;
};

}  // namespace volley
