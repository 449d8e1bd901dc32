#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "app/studies/measures.hpp"
#include "app/studies/variation.hpp"
#include "diagnostics/confidence.hpp"
#include "diagnostics/files/summary.hpp"

namespace volley {

/// The scores of each repeat of each setting of a sweep.
class SweepResults {
 public:
  SweepResults(const std::vector<Setting>& settings, std::size_t repeats, const Measures& measures);

  /// Runs are numbered repeat by repeat within each setting.
  /// `truth` is a number that tells its truth from any other.
  void enter(std::size_t run, const Summary& summary, double truth);
  /// Gives all ranks all results. Run r must have been entered on rank r mod P.
  void share(Communicator& comm);

  [[nodiscard]] std::string text(const Names& keys) const;
  [[nodiscard]] std::string csv(const Names& keys) const;
  [[nodiscard]] bool all_failed() const;

  /// How many runs have been entered.
  [[nodiscard]] std::size_t entered() const;
  /// Whether two settings had different truths with the same seed.
  [[nodiscard]] bool truths_differ() const;

 private:
  enum Fate : std::uint8_t { sound, diverged, blew_up };

  /// A run's row in `values_` holds its fate, and then each measure.
  [[nodiscard]] std::size_t width() const { return 1 + measures_.size(); }
  [[nodiscard]] std::size_t count(std::size_t setting, Fate fate) const;
  [[nodiscard]] std::size_t entered(std::size_t setting) const {
    return count(setting, sound) + count(setting, diverged) + count(setting, blew_up);
  }
  [[nodiscard]] Estimate estimate(std::size_t setting, std::size_t measure) const;
  [[nodiscard]] std::optional<std::size_t> best() const;

  const std::vector<Setting>& settings_;
  std::size_t repeats_;
  std::vector<Measures::Measure> measures_;
  std::string ranking_;
  std::vector<double> values_;
  std::vector<double> truths_;  ///< Each run has one.
};

}  // namespace volley
