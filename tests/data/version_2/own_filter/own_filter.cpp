// A filter of one's own. The program has all of Volley's commands and models, and the filter gets
// its localization, inflation and parallel implementations:
//
//     cmake -S . -B build && cmake --build build
//     build/own_filter run experiment.yaml

#include "app/plugins.hpp"

namespace {

/// The deterministic ensemble Kalman filter (Sakov and Oke 2008), one observation at a time. The
/// mean gets the Kalman gain, and the anomalies get only a share of it.
class Deterministic final : public volley::IncrementRule {
 public:
  explicit Deterministic(double share) : share_(share) {}

  void increments(const volley::ScalarPrior& prior, const volley::ScalarObservation& observation,
                  std::span<double> increments) const override {
    const double gain = prior.variance / (prior.variance + observation.error_variance);
    for (std::size_t m = 0; m < increments.size(); ++m) {
      increments[m] = gain * (observation.value - prior.mean - share_ * prior.anomalies[m]);
    }
  }

 private:
  double share_;
};

// A section also gives text, flags and lists: text("key"), flag("key"), words("key"),
// numbers("key").
auto make_deterministic(const volley::Section& filter, std::uint64_t /*seed*/) {
  const double share = filter.positive("gain_share");
  if (share > 1) throw filter.mismatch("gain_share", "a fraction of at most 1");
  return std::make_shared<Deterministic>(share);
}

}  // namespace

int main(int argc, char** argv) {
  const volley::RuleKind denkf{
      .name = "denkf",
      .help = "The deterministic ensemble Kalman filter (Sakov and Oke 2008).",
      .keys = {{"gain_share", "0.5", "The share of the Kalman gain that the anomalies get."}},
      .make = make_deterministic};
  return volley::run_program_with({.increment_rules = {denkf}}, {argv + 1, argv + argc});
}
