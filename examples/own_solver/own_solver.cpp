// A local ensemble filter of one's own. Volley finds the observations that reach each place, and
// applies the weights that this gives:
//
//     cmake -S . -B build && cmake --build build
//     build/own_solver run experiment.yaml

#include <cmath>
#include <numeric>

#include "app/plugins.hpp"

namespace {

/// The square-root filter of Whitaker and Hamill (2002), which takes the local observations in
/// turn. It has the mean and the covariance of the LETKF, and needs no eigenvalues.
class LocalSquareRoot final : public volley::WeightSolver {
 public:
  void solve(const volley::ObservedPriors& local, std::span<const double> taper,
             std::span<double> weights) const override {
    const std::size_t n = local.members;
    for (std::size_t i = 0; i < n; ++i) weights[i * n + i] = 1;
    for (std::size_t k = 0; k < taper.size(); ++k) {
      std::vector<double> priors(n);  // As the observations so far have left them.
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t j = 0; j < n; ++j)
          priors[i] += weights[i * n + j] * local.priors[j * taper.size() + k];
      }
      assimilate(priors, local.values[k], local.error_variances[k] / taper[k], weights);
    }
  }

 private:
  /// Each column of the weights is regressed on the priors, as an element of the state would be.
  static void assimilate(std::vector<double> y, double value, double error_variance,
                         std::span<double> weights) {
    const std::size_t n = y.size();
    const auto freedom = static_cast<double>(n - 1);
    const double mean = std::accumulate(y.begin(), y.end(), 0.0) / static_cast<double>(n);
    for (double& one : y) one -= mean;
    const double total =
        std::inner_product(y.begin(), y.end(), y.begin(), 0.0) / freedom + error_variance;
    const double share = 1 / (1 + std::sqrt(error_variance / total));
    for (std::size_t j = 0; j < n; ++j) {
      double gain = 0;
      for (std::size_t i = 0; i < n; ++i) gain += weights[i * n + j] * y[i] / freedom / total;
      for (std::size_t i = 0; i < n; ++i)
        weights[i * n + j] += gain * (value - mean - share * y[i]);
    }
  }
};

}  // namespace

int main(int argc, char** argv) {
  const volley::WeightSolverKind solver{
      .name = "local_square_root",
      .help = "A local form of the square-root filter of Whitaker and Hamill (2002).",
      .keys = {},
      .make = [](const volley::Section& /*filter*/, std::uint64_t /*seed*/) {
        return std::make_shared<LocalSquareRoot>();
      }};
  return volley::run_program_with({.solvers = {solver}}, {argv + 1, argv + argc});
}
