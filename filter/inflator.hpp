#pragma once

#include <optional>
#include <vector>

#include "filter/ensemble_store.hpp"
#include "filter/estimator.hpp"
#include "inflation/adaptive.hpp"

namespace volley {

/// Applies an experiment's inflation, and keeps what that needs from one step to the next. Calls
/// are collective.
class Inflator {
 public:
  Inflator(const Context& context, const Layout& layout);

  void before_analysis(const Cycle& cycle, EnsembleStore& ensemble);
  /// The ensemble as the analysis finds it, towards which a relaxation goes.
  void remember_prior(EnsembleStore& ensemble);
  void after_analysis(const Cycle& cycle, EnsembleStore& ensemble);

  /// The factors that the operators evaluated during the forecast have missed.
  [[nodiscard]] std::vector<double> factors_in_window(const Cycle& cycle) const;
  /// Null unless the inflation is adaptive.
  [[nodiscard]] AdaptiveInflation* adaptive() { return adaptive_ ? &*adaptive_ : nullptr; }
  /// On rank 0: the adaptive factors, if there are any.
  [[nodiscard]] std::vector<FieldValues> fields() const;
  void keep(Archive& archive);

 private:
  void apply(const Inflation& inflation, const Random& random, EnsembleStore& ensemble);

  const Experiment& experiment_;
  Communicator& comm_;
  const Layout& layout_;
  std::optional<AdaptiveInflation> adaptive_;
  Moments prior_moments_;
  std::optional<EnsembleComplete> prior_;
};

}  // namespace volley
