// The regression in single precision.
#include "assim_tools/regression/regression_kernel.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression/float_kernel.cpp"
#include <hwy/foreach_target.h>

#include "assim_tools/regression/tile_regression-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

/// A tile in floats, whose rows are padded to whole vectors.
class FloatTile {
 public:
  explicit FloatTile(const SitedTile& source)
      : source_(source),
        lanes_(round_up(source.tile.lanes, 2 * lane_multiple)),
        sites_(std::tuple_size_v<Site> * lanes_),
        storage_((source.tile.members + 6) * lanes_ / 2),
        next_(reinterpret_cast<float*>(storage_.data())) {
    for (std::size_t c = 0; c < std::tuple_size_v<Site>; ++c) {
      const double* const row = source.sites + c * source.tile.lanes;
      std::fill_n(&sites_[c * lanes_], lanes_, row[source.tile.lanes - 1]);
      std::copy_n(row, source.tile.lanes, &sites_[c * lanes_]);
    }
    const Tile& tile = source.tile;
    target_ = {{rounded(tile.values, tile.members), tile.members, lanes_, tile.slots},
               sites_.data(),
               source.active,
               source.is_column,
               source.variables,
               source.inflation,
               rounded(source.factors, 3),
               rounded(source.spreads, 2),
               next_};
    std::fill_n(target_.reached, lanes_, 0.0F);
  }

  [[nodiscard]] const SitedTileOf<float>& target() const { return target_; }

  /// The lanes that were reached take their floats, so rounding them again changes nothing.
  void write_back() const {
    const auto any = [](double value) { return value; };
    widen(target_.tile.values, source_.tile.values, source_.tile.members, any);
    widen(target_.spreads, source_.spreads, 2, any);
    const AdaptiveSettings* const inflation = source_.inflation;
    if (inflation == nullptr) return;
    widen(target_.factors, source_.factors, 1, [&](double factor) {
      return exact_if_near(exact_if_near(factor, inflation->lowest), inflation->highest);
    });
    if (!inflation->evolves()) return;
    widen(target_.factors + 2 * lanes_, source_.factors + 2 * source_.tile.lanes, 1,
          [&](double deviation) { return exact_if_near(deviation, inflation->least_deviation); });
  }

 private:
  /// A bound need not be a float.
  static double exact_if_near(double value, double bound) {
    return static_cast<float>(value) == static_cast<float>(bound) ? bound : value;
  }

  float* rounded(const double* from, std::size_t rows) {
    if (from == nullptr) return nullptr;
    const std::size_t lanes = source_.tile.lanes;
    float* const first = next_;
    for (std::size_t row = 0; row < rows; ++row, next_ += lanes_, from += lanes) {
      store(splat<float>(0), next_ + lanes_ - lanes_of<float>);
      for (std::size_t i = lanes; i + lanes_of<float> < lanes_; ++i) next_[i] = 0;
      for (std::size_t i = 0; i < lanes; i += vec_lanes) store(load(from + i), next_ + i);
    }
    return first;
  }

  template <typename Convert>
  void widen(const float* from, double* to, std::size_t rows, Convert convert) const {
    const std::size_t count = source_.active;
    const float* const reached = target_.reached;
    for (std::size_t row = 0; row < rows && from != nullptr; ++row) {
#pragma omp simd
      for (std::size_t i = 0; i < count; ++i) {
        const double value = convert(from[row * lanes_ + i]);
        const double old = to[row * source_.tile.lanes + i];
        to[row * source_.tile.lanes + i] = reached[i] > 0 ? value : old;
      }
    }
  }

  const SitedTile& source_;
  std::size_t lanes_;
  std::vector<double> sites_;
  Buffer storage_;
  float* next_;
  SitedTileOf<float> target_{};
};

}  // namespace

std::uint64_t regress_floats(const Localization& localization, const SitedTile& target,
                             const UpdateLog& log, std::span<const Station> stations) {
  const FloatTile tile(target);
  const std::uint64_t regressions =
      TileRegression<float>(localization, tile.target(), log.in_floats())(stations);
  if (regressions > 0) tile.write_back();
  return regressions;
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

RegressionKernel::Function* RegressionKernel::float_regression(Simd simd) {
  return VOLLEY_KERNEL(resolve(simd), regress_floats);
}

}  // namespace volley
#endif
