#pragma once

#include <string>

#include "tests/support/workspace.hpp"

namespace volley {

/// An external model's ensemble in m.nc, with observations of `t` in o.csv and an experiment in
/// e.yaml. The grid is 2 x 2, and the three members of `t` are 1, 2 and 3 everywhere unless `data`
/// gives them.
struct SmallGrid {
  std::string dimensions{};
  std::string variables = "double t(member, lat, lon);";
  std::string data = "t = 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3;";
  std::string observations =
      "T,2000-01-01,0,0,,,4,1\n";  ///< Ending in vertical, its kind, value and error variance.
  std::string format = "nc4";

  void write(const Workspace& here) const;
};

}  // namespace volley
