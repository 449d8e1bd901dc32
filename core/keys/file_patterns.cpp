#include "core/keys/file_patterns.hpp"

#include <glob.h>

#include <algorithm>
#include <cstring>

namespace volley {

Names files_matching(const std::filesystem::path& folder, const std::string& pattern) {
  std::string start;
  for (const char c : absolute(folder / ".").string())
    start += std::string_view("*?[\\").find(c) == std::string::npos ? std::string{c}
                                                                    : std::string{'\\', c};
  glob_t found{};
  glob((std::filesystem::path(start) / pattern).c_str(), GLOB_NOSORT, nullptr, &found);
  Names paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  std::ranges::sort(paths, [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return paths;
}

}  // namespace volley
