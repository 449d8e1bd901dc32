#include "io/netcdf/output_file.hpp"

#include <utility>

namespace volley {

OutputFile::OutputFile(const std::filesystem::path& path, const std::string& title,
                       OutputRank* writer, std::size_t variables)
    : path_(path),
      writer_(writer),
      is_wide_(variables > 2000),
      file_(is_wide_ ? NetcdfFile::create_wide(path, title) : NetcdfFile::create(path, title)) {}

OutputFile::OutputFile(NetcdfFile file) : path_(file.path()), file_(std::move(file)) {}

NetcdfFile& OutputFile::here_for(const std::string& variable, const Slab& slab) {
  constexpr std::size_t most_read_back = std::size_t{1} << 20U;
  for (std::size_t first = 0; changes_ && first < slab.size(); first += most_read_back) {
    for (Slab& box : slab.boxes_of({first, std::min(first + most_read_back, slab.size())}))
      changes_->push_back({variable, std::move(box), {}});
  }
  return opened();
}

NetcdfFile& OutputFile::here() {
  changes_.reset();
  return opened();
}

std::optional<std::vector<OutputFile::Change>> OutputFile::take_changes() {
  return std::exchange(changes_, std::vector<Change>());
}

NetcdfFile& OutputFile::opened() {
  if (file_) return *file_;
  close();
  return file_.emplace(NetcdfFile::update(path_));
}

void OutputFile::write(const std::string& variable, const Slab& slab,
                       std::span<const double> values) {
  // For each read along an unlimited dimension, netCDF looks at every variable of the file.
  const std::span<const double> kept =
      values.first(is_wide_ && slab.count.size() == 1 ? slab.size() : 0);
  if (changes_) changes_->push_back({variable, slab, {kept.begin(), kept.end()}});
  if (writer_ == nullptr) return opened().write(variable, slab, values);
  if (!is_lent_) {
    close();
    writer_->open(path_);
    is_lent_ = true;
  }
  writer_->write(variable, slab, values);
}

void OutputFile::send() {
  if (is_lent_) writer_->send();
}

void OutputFile::close() {
  if (std::exchange(is_lent_, false)) writer_->close();
  if (!file_) return;
  NetcdfFile file = std::move(*file_);
  file_.reset();
  file.close();
}

}  // namespace volley
