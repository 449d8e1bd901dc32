#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/time.hpp"

namespace volley {

/// The values are part of the key: changing one changes every seeded result.
enum class Purpose : std::uint8_t {
  truth = 1,
  ensemble = 2,
  position = 3,
  observation_error = 4,
  perturbed_observation = 5,
  partition = 6,
  initial_error = 7,
  truth_model_error = 8,
  model_error = 9,
  prior_inflation = 10,
  posterior_inflation = 11,
  gross_error = 12,
  observation_rank = 13,
  rotation = 14,
  resampling = 15,
  parameter = 16,
  climate = 17
};

/// Counter-based random numbers (Philox; Salmon et al. 2011). A draw is a pure function of the
/// seed, the purpose, the time and an item such as a member or an observation, so it does not
/// matter which rank asks for it, or when.
class Random {
 public:
  Random(std::uint64_t seed, Purpose purpose, Time time = {})
      : seed_(seed), purpose_(purpose), time_(time) {}

  /// Three independent values in (0, 1).
  [[nodiscard]] std::array<double, 3> uniform(std::uint64_t item) const;
  /// Fills `values` with standard normal draws. A longer span starts with the same values.
  void normal(std::uint64_t item, std::span<double> values) const { normal(item, 0, values); }
  /// Fills `values` with the item's normal draws, from the one numbered `first` on.
  void normal(std::uint64_t item, std::size_t first, std::span<double> values) const;

 private:
  [[nodiscard]] std::array<std::uint64_t, 4> bits(std::uint64_t item, std::uint64_t block) const;

  std::uint64_t seed_;
  Purpose purpose_;
  Time time_;
};

}  // namespace volley
