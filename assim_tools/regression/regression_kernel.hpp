#pragma once

#include <cstdint>
#include <span>

#include "assim_tools/regression/update_log.hpp"
#include "core/numerics/simd.hpp"

namespace volley {

/// A tile and where its lanes are.
struct SitedTile {
  Tile tile;
  const double* sites;                       ///< Stored [coordinate][lane].
  std::size_t active;                        ///< Lanes beyond this many may be left out.
  bool is_column;                            ///< All its lanes have the same site.
  const std::uint64_t* variables = nullptr;  ///< The bit of each lane's, if any is ever excluded.

  /// The adaptive inflation of its lanes, if they have any.
  struct Factors {
    const AdaptiveSettings* settings = nullptr;
    double* lanes = nullptr;
  };
  Factors inflation{};

  [[nodiscard]] Site site(std::size_t lane) const {
    return {sites[lane], sites[tile.lanes + lane], sites[2 * tile.lanes + lane],
            sites[3 * tile.lanes + lane]};
  }
};

/// Moves each lane x of a tile by taper * (regressor . x) * increments for each observation of
/// `stations` in turn (Anderson and Collins 2007, equations 3.12 and 3.13).
///
/// Vectors run across lanes, never across members. So a lane sees the same operations in the same
/// order whatever shares its tile, and whatever the vector width.
class RegressionKernel {
 public:
  RegressionKernel(Localization localization, Simd simd);

  void operator()(const SitedTile& target, const UpdateLog& log,
                  std::span<const Station> stations) {
    regressions_ += function_(localization_, target, log, stations);
  }

  [[nodiscard]] const Localization& localization() const { return localization_; }
  /// The pairs of a lane and an observation so far whose weight was above zero.
  [[nodiscard]] std::uint64_t regressions() const { return regressions_; }

 private:
  Localization localization_;
  std::uint64_t (*function_)(const Localization&, const SitedTile&, const UpdateLog&,
                             std::span<const Station>);
  std::uint64_t regressions_ = 0;
};

}  // namespace volley
