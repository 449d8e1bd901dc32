#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace volley {

/// A file that seems to hold an ensemble's mean, spread or inflation, and not a member.
struct Statistic {
  std::filesystem::path path;
  std::string sign;  ///< Such as "says that it is 'ensemble mean'".
  bool says_so;      ///< Otherwise only its name does.
};

/// Finds the statistics among members' files. A label that several have counts for nothing, since
/// members may be made from copies of a mean.
std::vector<Statistic> statistics_among(const std::vector<std::filesystem::path>& paths);

}  // namespace volley
