#include "inflation/inflation.hpp"

namespace volley {

void inflate_anomalies(EnsembleComplete& ensemble, std::span<const double> means,
                       std::span<const double> growths, const StateMarginals* marginals) {
  if (marginals == nullptr) {
    return add_to_values(
        ensemble, [=](double x, std::size_t slot) { return growths[slot] * (x - means[slot]); });
  }
  std::vector<double> linear(growths.begin(), growths.end());
  for (std::size_t slot = 0; slot < linear.size(); ++slot) {
    if (marginals->of(ensemble.layout().elements()[slot]).kind != Marginal::Kind::normal)
      linear[slot] = 0;
  }
  inflate_anomalies(ensemble, means, linear);
  const auto spread = [&](std::size_t slot, std::span<double> members, const Probit& probit) {
    probit.forward(members);
    const double mean = mean_and_variance(members).first;
    for (double& u : members) u += growths[slot] * (u - mean);
    probit.backward(members);
  };
  marginals->change_each(ensemble, spread, [&](std::size_t slot) { return growths[slot] != 0; });
}

}  // namespace volley
