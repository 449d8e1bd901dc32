#include "assim_tools/regression/regression_kernel.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression/regression_kernel.cpp"
#include <hwy/foreach_target.h>

#include "assim_tools/regression/tile_regression-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

std::uint64_t regress(const Localization& localization, const SitedTile& target,
                      const UpdateLog& log, std::span<const Station> stations) {
  return TileRegression<double>(
      localization, target,
      target.spreads != nullptr ? log.with_multiples() : UpdateRows<double>{log.row(0)})(stations);
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

RegressionKernel::RegressionKernel(Localization localization, Simd simd, Precision of_the_state)
    : localization_(std::move(localization)),
      of_the_state_(of_the_state),
      in_doubles_(VOLLEY_KERNEL(resolve(simd), regress)),
      in_floats_(float_regression(simd)) {}

}  // namespace volley
#endif
