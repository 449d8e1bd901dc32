#pragma once

#include <cstddef>
#include <span>
#include <vector>

// Libraries' versions of these rest on the C library's functions, so their bits vary by processor.

namespace volley {

/// The standard normal distribution function.
double normal_probability(double x);

/// Inverts `normal_probability`, for a probability strictly between 0 and 1.
double normal_quantile(double probability);
/// Returns the quantile of any probability, kept between the least normal number and 1 - 1e-15.
double probit_of(double probability);

/// The value at the quantile of `probit` in a normal distribution that is cut off at two bounds.
double cut_off_normal(double mean, double deviation, double probit, double lowest, double highest);

/// The value within which, either side of 0, Student's t lies with this probability.
double student_margin(double probability, std::size_t degrees_of_freedom);

/// The places of the values, from the lowest up.
std::vector<std::size_t> rank_order(std::span<const double> values);

}  // namespace volley
