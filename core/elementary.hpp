#pragma once

/// Elementary functions with the same bits on every processor. The C library's choose their code by
/// the processor, and so differ in the last bit, which a chaotic model soon makes a large error.
/// `std::sqrt`, `std::fma` and the like are correctly rounded everywhere, and need no stand-in.
namespace volley::math {

double sin(double x);
double cos(double x);
double asin(double x);
double atan2(double y, double x);
double exp(double x);
double expm1(double x);
double log(double x);
double pow(double x, double y);
double tanh(double x);
double erf(double x);
double erfc(double x);
double lgamma(double x);
double hypot(double x, double y);

constexpr double square(double x) { return x * x; }

struct SineAndCosine {
  double sin;
  double cos;
};

/// For loops over many points. They are twice as fast as those above, and are off by up to 3.5
/// units in the last place rather than 1.
SineAndCosine quick_sincos(double x);
double quick_log(double x);

}  // namespace volley::math
