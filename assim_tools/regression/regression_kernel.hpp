#pragma once

#include <cstdint>
#include <span>

#include "assim_tools/regression/update_log.hpp"
#include "core/numerics/precision.hpp"
#include "core/numerics/simd.hpp"

namespace volley {

/// A tile and where its lanes are.
template <typename Real>
struct SitedTileOf {
  static constexpr Real unmeasured = -1;

  TileOf<Real> tile;
  const double* sites;                       ///< Stored [coordinate][lane].
  std::size_t active;                        ///< Lanes beyond this many may be left out.
  bool is_column;                            ///< All its lanes have the same site.
  const std::uint64_t* variables = nullptr;  ///< The bit of each lane's, if any is ever excluded.

  const AdaptiveSettings* inflation = nullptr;  ///< If its lanes have an adaptive one.
  Real* factors = nullptr;                      ///< The rows of AdaptiveInflation::lanes_of.
  /// If it is not null, two rows that the kernel keeps from one call to the next: the sum of each
  /// lane's squared anomalies, and the least that may be trusted. They start as `unmeasured` and 0.
  Real* spreads = nullptr;
  Real* reached = nullptr;  ///< If it is not null, each lane that has a weight is made positive.

  [[nodiscard]] Site site(std::size_t lane) const {
    return {sites[lane], sites[tile.lanes + lane], sites[2 * tile.lanes + lane],
            sites[3 * tile.lanes + lane]};
  }
};
using SitedTile = SitedTileOf<double>;

/// Moves each lane x of a tile by taper * (regressor . x) * increments for each observation of
/// `stations` in turn (Anderson and Collins 2007, equations 3.12 and 3.13).
///
/// Vectors run across lanes, never across members. So a lane sees the same operations in the same
/// order whatever shares its tile, and whatever the vector width.
class RegressionKernel {
 public:
  RegressionKernel(Localization localization, Simd simd,
                   Precision of_the_state = Precision::doubles);

  void operator()(const SitedTile& target, const UpdateLog& log,
                  std::span<const Station> stations) {
    regressions_ += in_doubles_(localization_, target, log, stations);
  }
  /// The same in the state's precision. In floats, a lane that is reached is rounded to them.
  void onto_state(const SitedTile& target, const UpdateLog& log,
                  std::span<const Station> stations) {
    regressions_ += (of_the_state_ == Precision::floats ? in_floats_ : in_doubles_)(
        localization_, target, log, stations);
  }

  [[nodiscard]] Precision precision() const { return of_the_state_; }
  [[nodiscard]] const Localization& localization() const { return localization_; }
  /// The pairs of a lane and an observation so far whose weight was above zero.
  [[nodiscard]] std::uint64_t regressions() const { return regressions_; }

 private:
  using Function = std::uint64_t(const Localization&, const SitedTile&, const UpdateLog&,
                                 std::span<const Station>);
  static Function* float_regression(Simd simd);

  Localization localization_;
  Precision of_the_state_;
  Function* in_doubles_;
  Function* in_floats_;
  std::uint64_t regressions_ = 0;
};

}  // namespace volley
