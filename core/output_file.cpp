#include "core/output_file.hpp"

#include <utility>

namespace volley {

OutputFile::OutputFile(const std::filesystem::path& path, const std::string& title,
                       OutputRank* writer)
    : path_(path), writer_(writer), file_(NetcdfFile::create(path, title)) {}

NetcdfFile& OutputFile::here() {
  changes_.reset();
  return opened();
}

std::optional<std::vector<Named<Slab>>> OutputFile::take_changes() {
  return std::exchange(changes_, std::vector<Named<Slab>>());
}

NetcdfFile& OutputFile::opened() {
  if (file_) return *file_;
  close();
  return file_.emplace(NetcdfFile::update(path_));
}

void OutputFile::write(const std::string& variable, const Slab& slab,
                       std::span<const double> values) {
  if (changes_) changes_->push_back({variable, slab});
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
