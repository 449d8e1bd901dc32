#include "assim_tools/global/finite_size_prior.hpp"

#include "core/elementary.hpp"

namespace volley {

FiniteSizePrior::FiniteSizePrior(const Eigen::VectorXd& eigenvalues, double certainty) {
  const auto members = static_cast<double>(eigenvalues.size());
  const double spare = 1 + 1 / members;
  const double count = members / (members - 1);
  const double unobserved = ((members - 1) / (eigenvalues.array().max(0) + members - 1)).mean();
  const double correction = math::pow(spare / count, unobserved / 2);
  spare_ = certainty * spare / correction;
  count_ = certainty * count * correction;
}

}  // namespace volley
