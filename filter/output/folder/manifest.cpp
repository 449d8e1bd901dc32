#include "filter/output/folder/manifest.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <iomanip>
#include <sstream>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 5> role_names{"result", "arriving", "leaving", "draft",
                                                     "scratch"};

bool stays_within_a_folder(const fs::path& name) {
  return name.is_relative() && std::ranges::none_of(name, [](const fs::path& part) {
           return part == ".." || part == ".";
         });
}

}  // namespace

std::optional<Manifest> Manifest::read(const fs::path& folder) {
  std::ifstream in(folder / file_name, std::ios::binary);
  Manifest manifest;
  std::string word;
  int version = 0;
  if (!(in >> word >> version) || word != "volley-manifest") return std::nullopt;
  if (version > format_version)
    throw bad_input("{} was written by a later version of Volley", folder.string());
  in >> std::quoted(manifest.run.settings) >> std::quoted(manifest.run.inputs);
  while (in >> word && word != "end") {
    const auto* const role = std::ranges::find(role_names, word);
    Entry entry{static_cast<Role>(role - role_names.begin()), "", ""};
    in >> std::quoted(entry.owner) >> std::quoted(entry.name) >> std::quoted(entry.fingerprint) >>
        std::quoted(entry.source) >> std::quoted(entry.modified);
    if (role == role_names.end() || entry.name.empty() || !stays_within_a_folder(entry.name) ||
        !stays_within_a_folder(entry.source))
      return std::nullopt;
    manifest.entries.push_back(std::move(entry));
  }
  return in ? std::optional(std::move(manifest)) : std::nullopt;
}

void Manifest::write(const fs::path& folder, bool to_the_disk) const {
  const fs::path path = folder / file_name;
  const fs::path draft = path.string() + ".partial";
  fs::remove(draft);
  if (entries.empty()) {
    fs::remove(path);
    return;
  }
  std::ostringstream out;
  out << "volley-manifest " << format_version << '\n'
      << std::quoted(run.settings) << '\n'
      << std::quoted(run.inputs) << '\n';
  for (const auto& [role, owner, name, fingerprint, source, modified] : entries) {
    out << role_names[static_cast<std::size_t>(role)] << ' ' << std::quoted(owner) << ' '
        << std::quoted(name) << ' ' << std::quoted(fingerprint) << ' ' << std::quoted(source) << ' '
        << std::quoted(modified) << '\n';
  }
  write_text_file(draft, out.str() + "end\n");
  if (to_the_disk) write_through(draft);
  fs::rename(draft, path);
  if (to_the_disk) write_names_through(folder);
}

std::string fingerprint_of(const fs::path& file) {
  constexpr std::size_t pieces = 64;
  constexpr std::size_t piece = 4096;
  std::error_code ignored;
  if (!is_regular_file(symlink_status(file, ignored))) return "";
  const std::uintmax_t size = file_size(file, ignored);
  const std::uintmax_t last = std::max<std::uintmax_t>(size, pieces * piece) - piece;
  std::vector<double> sample(pieces * piece / sizeof(double));
  std::ifstream in(file, std::ios::binary);
  for (std::size_t p = 0; p < pieces && in; ++p) {
    in.seekg(static_cast<std::streamoff>(last * p / (pieces - 1)));
    in.read(reinterpret_cast<char*>(sample.data()) + p * piece, piece);
  }
  return fmt::format("{}:{:016x}", size, hash_of(sample, 0));
}

std::string modification_time_of(const fs::path& file) {
  std::error_code ignored;
  return std::to_string(last_write_time(file, ignored).time_since_epoch().count());
}

}  // namespace volley
