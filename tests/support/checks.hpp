#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/grids/geometry.hpp"
#include "core/text.hpp"

namespace volley {

using Values = std::vector<double>;

/// Infinite if the lengths differ, or only one of a pair is NaN.
double largest_difference(std::span<const double> a, std::span<const double> b);
bool same_bits(std::span<const double> a, std::span<const double> b);
double mean_of(std::span<const double> values);
double variance_of(std::span<const double> values);
Values normal_draws(std::size_t count, std::uint64_t seed);

/// The message of the Error that `work` throws, or "no error".
std::string error_of(const std::function<void()>& work);

/// For `CHECK(text == Has{"part"})`, which shows the whole text when it fails.
struct Has {
  std::string part;
  friend bool operator==(const std::string& text, const Has& has) {
    return text.find(has.part) != std::string::npos;
  }
  friend std::ostream& operator<<(std::ostream& out, const Has& has) {
    return out << "..." << has.part << "...";
  }
};

inline doctest::Approx near(double value, double relative = 1e-12) {
  return doctest::Approx(value).epsilon(relative).scale(value == 0 ? 1 : 0);
}

}  // namespace volley
