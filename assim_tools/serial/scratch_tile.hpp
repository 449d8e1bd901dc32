#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "assim_tools/regression/regression_kernel.hpp"

namespace volley {

/// One narrow tile of observation priors that are about to be assimilated.
class ScratchTile {
 public:
  static constexpr std::size_t lanes = lane_multiple;

  explicit ScratchTile(std::size_t members) : values_(members * lanes), row_(members) {
    std::fill_n(values_.data(), values_.size(), 0.0);
  }

  void put(std::size_t lane, const AcceptedObservation& observation,
           std::span<const double> prior) {
    const Site& site = observation.site;
    variables_[lane] = observation.variable;
    for (std::size_t c = 0; c < site.size(); ++c) sites_[c * lanes + lane] = site[c];
    for (std::size_t m = 0; m < prior.size(); ++m) values_.data()[m * lanes + lane] = prior[m];
  }

  /// Valid until the next call.
  std::span<const double> get(std::size_t lane) {
    for (std::size_t m = 0; m < row_.size(); ++m) row_[m] = values_.data()[m * lanes + lane];
    return row_;
  }

  /// Its first `count` lanes, for the kernel.
  SitedTile first(std::size_t count) {
    return {{values_.data(), row_.size(), lanes, {0, count}},
            sites_.data(),
            count,
            false,
            variables_.data()};
  }

 private:
  Buffer values_;
  std::array<double, std::tuple_size_v<Site> * lanes> sites_{};
  std::array<std::uint64_t, lanes> variables_{};
  std::vector<double> row_;
};

}  // namespace volley
