#include "io/netcdf/table.hpp"

#include <algorithm>
#include <utility>

namespace volley {

Table::Table(OutputFile& file, const std::string& dimension, std::vector<Column> columns,
             std::size_t expected_rows, std::size_t rows_left_at_once)
    : file_(file),
      columns_(std::move(columns)),
      run_length_(std::clamp<std::size_t>(
          expected_rows, 1,
          std::clamp<std::size_t>((std::size_t{1} << 22U) / columns_.size(), 64, 8192))),
      waiting_(columns_.size()) {
  file.here().define_dimension(dimension, NetcdfFile::unlimited);
  for (Column& column : columns_) {
    const std::string stem = column.name = netcdf_name(column.name);
    for (int n = 2; file.here().has_variable(column.name); ++n)
      column.name = fmt::format("{}_{}", stem, n);
    file.here().define(column.name, column.type, {dimension}, column.attributes,
                       {std::max(run_length_, rows_left_at_once)});
    if (column.type == NetcdfFile::Type::real && column.name != dimension)
      file.here().allow_missing(column.name);
  }
}

void Table::hold(std::size_t row, std::span<const double> values) {
  const std::size_t place = row - written_;
  if (place >= waiting_.front().size()) {
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      waiting_[c].resize(place + run_length_,
                         columns_[c].type == NetcdfFile::Type::real ? missing : -1);
    }
  }
  for (std::size_t c = 0; c < columns_.size(); ++c) waiting_[c][place] = values[c];
}

void Table::put(std::size_t row, std::span<const double> values) {
  hold(row, values);
  unsaved_.push_back(row);
  end_ = std::max(end_, row + 1);
  if (++put_ == end_ && end_ - written_ >= run_length_) flush();
}

std::vector<Target> Table::leave(std::size_t rows) {
  flush();
  std::vector<Target> targets;
  for (const Column& column : columns_) targets.push_back({column.name, {{end_}, {rows}}});
  written_ = put_ = end_ += rows;
  return targets;
}

void Table::flush() {
  if (end_ == written_) return;
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    file_.write(columns_[c].name, {{written_}, {end_ - written_}}, waiting_[c]);
    waiting_[c].clear();
  }
  file_.send();
  written_ = end_;
  unsaved_.clear();
}

void Table::checkpoint(Archive& archive, const std::string& name) {
  archive.numbers(name, written_, put_, end_);
  if (archive.has(name + "_waiting")) return restore_version_1(archive, name + "_waiting");
  const auto save = [&](Journal& journal) {
    for (const std::size_t row : std::exchange(unsaved_, {})) {
      std::vector<double> record{static_cast<double>(row)};
      for (const std::vector<double>& column : waiting_) record.push_back(column[row - written_]);
      journal.append(record);
    }
  };
  archive.journal(name, save, [&](std::span<const double> record) {
    if (record.size() != columns_.size() + 1 || !(record[0] < static_cast<double>(end_)))
      throw bad_input("a checkpoint's journal is damaged");
    if (record[0] >= static_cast<double>(written_))
      hold(static_cast<std::size_t>(record[0]), record.subspan(1));
  });
}

void Table::restore_version_1(Archive& archive, const std::string& name) {
  std::vector<double> all;
  archive.entry(name, all);
  for (std::size_t c = 0; c < waiting_.size(); ++c) {
    const std::span<const double> column = share(all.size(), waiting_.size(), c).of(all);
    waiting_[c].assign(column.begin(), column.end());
  }
  for (std::size_t place = 0; place < std::min(waiting_[0].size(), end_ - written_); ++place)
    unsaved_.push_back(written_ + place);
}

}  // namespace volley
