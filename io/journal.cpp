#include "io/journal.hpp"

#include <cerrno>
#include <system_error>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "io/file_system.hpp"

namespace volley {

Journal::Journal(std::filesystem::path path)
    : path_(std::move(path)), file_(path_, std::ios::binary | std::ios::app) {}

void Journal::append(std::span<const double> record) {
  const std::uint64_t count = record.size();
  file_.write(reinterpret_cast<const char*>(&count), sizeof count);
  file_.write(reinterpret_cast<const char*>(record.data()),
              static_cast<std::streamsize>(record.size_bytes()));
}

// The lengths of the name and of the slab's start come first.
void Journal::append(const std::string& variable, const Slab& slab,
                     std::span<const double> values) {
  std::vector<double> record{static_cast<double>(variable.size()),
                             static_cast<double>(slab.start.size())};
  for (const char letter : variable) record.push_back(static_cast<unsigned char>(letter));
  record.insert(record.end(), slab.start.begin(), slab.start.end());
  record.insert(record.end(), slab.count.begin(), slab.count.end());
  record.insert(record.end(), values.begin(), values.end());
  append(record);
}

void Journal::write_slab(std::span<const double> record, NetcdfFile& file) {
  const auto take = [&] {
    if (record.empty() || !(record[0] >= 0 && record[0] < 0x1p53))
      throw bad_input("a checkpoint's journal is damaged");
    return static_cast<std::size_t>(std::exchange(record, record.subspan(1))[0]);
  };
  const std::size_t letters = take();
  const std::size_t dimensions = take();
  std::string variable;
  while (variable.size() < letters) variable += static_cast<char>(take());
  Slab slab;
  while (slab.start.size() < dimensions) slab.start.push_back(take());
  while (slab.count.size() < dimensions) slab.count.push_back(take());
  file.write(variable, slab, record);
}

std::uintmax_t Journal::close() {
  file_.close();
  if (!file_)
    throw run_failed("cannot write {}: {}", path_.string(), std::generic_category().message(errno));
  return file_size(path_);
}

void Journal::replay(const std::filesystem::path& path, std::uintmax_t bytes, const Reader& read) {
  const auto damaged = [&] {
    return bad_input("{}: it is missing, truncated or damaged", path.string());
  };
  if (!exists(path) || file_size(path) < bytes) throw damaged();
  std::ifstream file(path, std::ios::binary);
  std::vector<double> record;
  for (std::uintmax_t left = bytes / sizeof(double); left > 0; left -= record.size() + 1) {
    std::uint64_t count = 0;
    if (!file.read(reinterpret_cast<char*>(&count), sizeof count) || count >= left) throw damaged();
    record.resize(count);
    if (!file.read(reinterpret_cast<char*>(record.data()),
                   static_cast<std::streamsize>(count * sizeof(double))))
      throw damaged();
    read(record);
  }
  // A copy of the checkpoint that is made of hard links must not change with this one.
  if (hard_link_count(path) > 1)
    write_whole_file(path, [&](const std::filesystem::path& draft) { copy_file(path, draft); });
  resize_file(path, bytes);
}

}  // namespace volley
