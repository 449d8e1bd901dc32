#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "assim_tools/analyser.hpp"
#include "bindings/embedded/caller_settings.hpp"
#include "bindings/embedded/given_observations.hpp"
#include "bindings/embedded/scattered_state.hpp"

namespace volley {

/// The ensemble filter, for a program that makes its own forecasts and applies its own forward
/// operators. Each rank holds some elements of some members, one member after another. All calls
/// are collective, and throw the same SharedError on all ranks.
class Assimilator {
 public:
  Assimilator(const std::string& settings, std::shared_ptr<const Registry> registry,
              Communicator& comm);
  Assimilator(const Assimilator&) = delete;
  Assimilator& operator=(const Assimilator&) = delete;

  /// Says what this rank holds. It must succeed, once, before any other call.
  void describe(std::int64_t first_member, std::size_t members, Points elements);
  /// Those that have arisen since the last time, which are the same on all ranks.
  [[nodiscard]] Names take_warnings() { return std::exchange(warnings_, {}); }
  [[nodiscard]] const AnalysisSettings& settings() const { return analysis_; }
  /// Says that there will be only one analysis, so that no inflation need learn from it.
  void expect_one_analysis() { is_single_ = true; }

  /// `posterior` may be `prior` itself, and is not changed if the call fails. `cycle` keys the
  /// random numbers. If it is that of the last call and the prior is not, they are drawn anew.
  void analyse(std::int64_t cycle, const double* prior, double* posterior, GivenObservations given);

  // The factors of an adaptive inflation and their standard deviations, for this rank's elements.
  // `deviations` may be null.
  void get_inflation(Side side, double* factors, double* deviations);
  void set_inflation(Side side, const double* factors, const double* deviations);

 private:
  void require_described();
  void check(std::int64_t cycle, const double* prior, const GivenObservations& given);
  Time key_of(std::int64_t cycle, const double* prior);
  void start(std::span<const Location> typical);
  void observe(const GivenObservations& given, const CallerTranspose& transpose, Rows& values);
  void report_flags(const ObservationSpace& observations, const CallerTranspose& transpose,
                    int* flags) const;
  AdaptiveInflation& adaptive(Side side);

  Communicator& comm_;
  std::optional<CallerSettings> settings_;
  std::optional<Holders> holders_;
  std::optional<ScatteredState> state_;
  std::size_t dimensions_ = 0;
  std::optional<Domain> plane_;
  Vertical vertical_ = Vertical::none;
  AnalysisSettings analysis_;
  AnalysisPlan plan_;
  bool is_single_ = false;
  Names warnings_;
  struct LastCall {
    std::int64_t cycle = -1;
    std::uint64_t prior = 0;    ///< The hash of this rank's part.
    std::uint64_t repeats = 0;  ///< Of the cycle, each with a new prior.
  } last_;
  PhaseClock clock_;
  std::optional<Analyser> analyser_;  ///< It waits for the first observations, to share the work.
};

}  // namespace volley
