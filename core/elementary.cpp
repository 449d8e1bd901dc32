#include "core/elementary.hpp"

#include <sleef.h>

// SLEEF's "cinz" functions use no fused multiply-add, and promise one result on all platforms.
namespace volley::math {

double sin(double x) { return Sleef_cinz_sind1_u10purec(x); }
double cos(double x) { return Sleef_cinz_cosd1_u10purec(x); }
double asin(double x) { return Sleef_cinz_asind1_u10purec(x); }
double atan2(double y, double x) { return Sleef_cinz_atan2d1_u10purec(y, x); }
double exp(double x) { return Sleef_cinz_expd1_u10purec(x); }
double expm1(double x) { return Sleef_cinz_expm1d1_u10purec(x); }
double log(double x) { return Sleef_cinz_logd1_u10purec(x); }
double pow(double x, double y) { return y == 2 ? x * x : Sleef_cinz_powd1_u10purec(x, y); }
double tanh(double x) { return Sleef_cinz_tanhd1_u10purec(x); }
double erf(double x) { return Sleef_cinz_erfd1_u10purec(x); }
double erfc(double x) { return Sleef_cinz_erfcd1_u15purec(x); }
double lgamma(double x) { return Sleef_cinz_lgammad1_u10purec(x); }
double hypot(double x, double y) { return Sleef_cinz_hypotd1_u35purec(x, y); }

SineAndCosine quick_sincos(double x) {
  const auto both = Sleef_cinz_sincosd1_u35purec(x);
  return {both.x, both.y};
}

double quick_log(double x) { return Sleef_cinz_logd1_u35purec(x); }

}  // namespace volley::math
