#include "diagnostics/table.hpp"

#include <algorithm>
#include <utility>

namespace volley {

Table::Table(OutputFile& file, const std::string& dimension, std::vector<Column> columns,
             std::size_t expected_rows)
    : file_(file),
      columns_(std::move(columns)),
      run_length_(std::clamp<std::size_t>(expected_rows, 1, 8192)),
      waiting_(columns_.size()) {
  file.here().define_dimension(dimension, NetcdfFile::unlimited);
  for (const Column& column : columns_) {
    file.here().define(column.name, column.type, {dimension}, column.attributes, {run_length_});
    if (column.type == NetcdfFile::Type::real && column.name != dimension) {
      file.here().allow_missing(column.name);
    }
  }
}

void Table::put(std::size_t row, std::span<const double> values) {
  const std::size_t place = row - written_;
  if (place >= waiting_.front().size()) {
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      waiting_[c].resize(place + run_length_,
                         columns_[c].type == NetcdfFile::Type::real ? missing : -1);
    }
  }
  for (std::size_t c = 0; c < columns_.size(); ++c) waiting_[c][place] = values[c];
  end_ = std::max(end_, row + 1);
  if (++put_ == end_ && end_ - written_ >= run_length_) flush();
}

void Table::flush() {
  if (end_ == written_) return;
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    file_.write(columns_[c].name, {{written_}, {end_ - written_}}, waiting_[c]);
    waiting_[c].clear();
  }
  file_.send();
  written_ = end_;
}

void Table::keep(Archive& archive, const std::string& name) {
  if (!archive.is_restoring() && put_ == end_)
    std::for_each(waiting_.begin(), waiting_.end(),
                  [&](auto& column) { column.resize(end_ - written_); });
  archive.keep_numbers(name, written_, put_, end_);
  std::vector<double> all;
  for (const std::vector<double>& column : waiting_)
    all.insert(all.end(), column.begin(), column.end());
  archive.keep(name + "_waiting", all);
  for (std::size_t c = 0; c < waiting_.size(); ++c) {
    const std::span<const double> column = share(all.size(), waiting_.size(), c).of(all);
    waiting_[c].assign(column.begin(), column.end());
  }
}

}  // namespace volley
