#pragma once

#include <deque>
#include <span>
#include <string>
#include <vector>

#include "diagnostics/scores.hpp"
#include "io/archive.hpp"

namespace volley {

/// Whether a variable's forecast knows its own error, over all its points and some cycles.
class Reliability {
 public:
  /// The points whose forecast variance lies within one factor of two.
  struct Bin {
    double count = 0;
    double variances = 0;
    double squared_errors = 0;
  };
  static constexpr std::size_t exponents = 2048;

  /// With no members there is no rank histogram.
  explicit Reliability(std::size_t members) : ranks_(members == 0 ? 0 : members + 1) {}
  /// Adds a cycle to that of each variable. Collective.
  static void add(std::span<Named<Reliability>> by_variable, const SpatialMean& slots,
                  const CycleReport& report, std::span<const double> truth);

  void checkpoint(Archive& archive, const std::string& name);

  /// How often so many members were below the truth.
  [[nodiscard]] const std::vector<double>& rank_histogram() const { return ranks_; }
  /// Returns the bins that are not empty, from the least spread up.
  [[nodiscard]] std::vector<Bin> spread_against_error() const;

 private:
  std::vector<double> ranks_;
  std::vector<Bin> bins_ = std::vector<Bin>(exponents);  ///< By the exponent of the variance.
};

/// Notices when a filter's errors have outgrown its spread. It judges each stretch of 100 cycles,
/// and then the last 100.
class DivergenceWatch {
 public:
  /// Whether the method has members decides what the warning advises.
  explicit DivergenceWatch(bool has_members) : has_members_(has_members) {}
  /// `ratio` is the mean innovation ratio of `count` observations, besides which `far_off` more
  /// were rejected as outliers. `excess` is the largest analysis RMSE over spread of any variable,
  /// or NaN.
  void add(std::size_t cycle, double count, double ratio, double excess, double far_off = 0);
  void checkpoint(Archive& archive);
  /// Empty if all is well.
  [[nodiscard]] std::string warning() const;
  /// The verdict on some cycles from `first` on, whose mean error was `excess` times their spread.
  [[nodiscard]] std::string verdict_on_means(std::size_t first, std::size_t cycles,
                                             double excess) const {
    return verdict(first, cycles, {.excess = excess});
  }

 private:
  struct Signs {
    double count = 0;
    double ratios = 0;
    double excess = 0;
    double far_off = 0;
  };

  [[nodiscard]] std::string verdict(std::size_t first, std::size_t cycles,
                                    const Signs& signs) const;
  void restore_without_recent(Archive& archive);

  bool has_members_;
  std::deque<Signs> recent_;  ///< Of each of the last cycles, up to a stretch of them.
  std::size_t end_ = 0;       ///< The cycle that follows those.
  std::size_t unjudged_ = 0;  ///< The cycles since the last whole stretch.
  std::string warning_;
};

}  // namespace volley
