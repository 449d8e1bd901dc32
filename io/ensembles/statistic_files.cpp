#include "io/ensembles/statistic_files.hpp"

#include <map>

#include "core/error.hpp"
#include "io/ensembles/stored_layout.hpp"

namespace volley {
namespace {

/// What DART's label or CF's `cell_methods` say that a file is. Empty if they do not say.
std::string label_of(const NetcdfFile& file) {
  const std::string darts = file.text_attributes("")["DART_file_information"];
  if (!darts.empty()) return std::string(trim(darts));
  for (const std::string& name : file.variables()) {
    const Names words = split_words(file.text_attributes(name)["cell_methods"]);
    for (std::size_t w = 0; w + 1 < words.size(); ++w) {
      if (words[w].ends_with(':') &&
          is_member_dimension(file, words[w].substr(0, words[w].size() - 1)))
        return words[w] + " " + words[w + 1];
    }
  }
  return "";
}

/// The file's name and its folder's, either of which may tell the members apart.
bool is_named_a_statistic(const std::filesystem::path& path, bool by_folder) {
  return names_a_statistic((by_folder ? path.parent_path() : path).filename().string());
}

}  // namespace

std::vector<Statistic> statistics_among(const std::vector<std::filesystem::path>& paths) {
  const bool by_folder = paths.front().filename() == paths.back().filename();
  Names labels;
  std::map<std::string, std::size_t> alike;
  std::size_t named = 0;
  for (const std::filesystem::path& path : paths) {
    ++alike[labels.emplace_back(label_of(NetcdfFile::open(path)))];
    named += is_named_a_statistic(path, by_folder) ? 1U : 0U;
  }
  std::vector<Statistic> found;
  for (std::size_t f = 0; f < paths.size(); ++f) {
    if (names_a_statistic(labels[f]) && alike[labels[f]] == 1)
      found.push_back({paths[f], "says that it is " + excerpt(labels[f]), true});
    else if (labels[f].empty() && named < paths.size() && is_named_a_statistic(paths[f], by_folder))
      found.push_back({paths[f], "has the name of a mean, a spread or the like", false});
  }
  return found;
}

}  // namespace volley
