#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <algorithm>
#include "core/distributions/shape.hpp"
#include "core/parallel/halo.hpp"
#include "obs_operators/operator.hpp"
#include "observations/error_correlation.hpp"
#include "observations/observation.hpp"
#include "observations/quality_control.hpp"

namespace volley {

class ColumnOperator;

/// The stand-in for an operator whose values come from elsewhere.
std::shared_ptr<const Operator> no_weights();
inline constexpr const char* precomputed_name = "precomputed";

/// How the experiment treats one type of observation.
struct ObservationType {
  std::string name;
  Use use = Use::ignore;
  std::shared_ptr<const Operator> forward_operator{};  ///< Null if the type is ignored.
  std::optional<double> half_width{};                  ///< Its own, in place of the experiment's.
  bool at_own_time = false;                            ///< Rather than at that of the analysis.
  Duration accumulation{0};  ///< If not zero, the value is the integral over so long, in hours.

  std::uint64_t excluded = 0;  ///< A bit for each variable that it may not change.
  const Variable* variable =
      nullptr;  ///< The model's, on whose grid it is observed, if it has any.

  std::optional<Quantity> own_depth{};  ///< Its vertical half-width, as the user has written it.
  std::optional<double> vertical_half_width{};  ///< The same, in the localization's coordinate.
  Shape shape{};                                ///< Of its priors.

  ErrorCorrelation correlation{};
  std::shared_ptr<const Operator> true_operator{};  ///< For a truth that has its own grids.

  /// For the observations that `forward_operator` cannot take, if the model's files allow it.
  std::shared_ptr<const ColumnOperator> column{};
  bool is_a_quantity = false;        ///< The column operator takes them all.
  bool is_precomputed = false;       ///< Its priors come with the observations.
  bool reaches_the_surface = false;  ///< `forward_operator` takes those at the sea's surface.

  [[nodiscard]] bool needs_columns(Vertical kind) const {
    return column && (is_a_quantity || kind != variable->grid->vertical().kind);
  }
  /// Whether the priors of such an observation are not those of `forward_operator`.
  [[nodiscard]] bool has_no_weights(Vertical kind) const {
    return is_precomputed || needs_columns(kind);
  }
  [[nodiscard]] bool is_decorrelated() const {
    return use == Use::assimilate && correlation.is_heeded();
  }
  /// Whether its operator is evaluated during the forecast.
  [[nodiscard]] bool is_in_window() const { return at_own_time || accumulation > Duration::zero(); }
};

inline bool any_in_window(std::span<const ObservationType> types) {
  return std::ranges::any_of(types, &ObservationType::is_in_window);
}

/// Null for an identity observation.
inline const ObservationType* type_among(std::span<const ObservationType> types,
                                         const Observation& observation) {
  return observation.is_identity() ? nullptr : &types[static_cast<std::size_t>(observation.type)];
}

/// The forward operators of a set of observations, located once and applied to any state.
class ForwardOperators {
 public:
  ForwardOperators(std::span<const Observation> observations,
                   std::span<const ObservationType> types);

  [[nodiscard]] std::size_t size() const { return entries_.size() - 1; }

  /// The terms of all the readings of observation `k`.
  [[nodiscard]] std::span<const Term> footprint(std::size_t k) const {
    return Range{starts_[entries_[k].first_reading], starts_[entries_[k + 1].first_reading]}.of(
        terms_);
  }

  /// Observation `k` of a state that `value_of(term)` looks into. NaN if the operator fails.
  template <typename Lookup>
  [[nodiscard]] double evaluate(std::size_t k, Lookup value_of) const {
    const std::size_t first = entries_[k].first_reading;
    if (entries_[k].nonlinear == nullptr) return read(first, value_of);
    std::array<double, Operator::most_readings> readings{};
    const std::size_t count = entries_[k + 1].first_reading - first;
    for (std::size_t i = 0; i < count; ++i) readings[i] = read(first + i, value_of);
    return entries_[k].nonlinear->combine({readings.data(), count});
  }

  /// The tangent linear of operator `k` at a state: a row of H. An element may have several terms.
  [[nodiscard]] std::vector<Term> tangent(std::size_t k, std::span<const double> state) const;

  /// All the footprints, one after another.
  [[nodiscard]] std::span<const Term> terms() const { return terms_; }
  [[nodiscard]] std::size_t number_of(const Term& term) const {
    return static_cast<std::size_t>(&term - terms_.data());
  }

  /// Sets `values[k]` for each observation k of `which`.
  void apply(std::span<const double> state, Range which, std::span<double> values) const;
  /// The same for each member, whose `elements` are those of the `terms`.
  void apply(const Halo::Values& elements, std::span<const std::size_t> which, Rows& values) const;
  /// An order in which those that read the same tiles come together.
  [[nodiscard]] std::vector<std::size_t> order_for(const Halo& halo, Range which) const;

 private:
  struct Entry {
    std::size_t first_reading;
    const Operator* nonlinear;
  };

  template <typename Lookup>
  [[nodiscard]] double read(std::size_t reading, Lookup value_of) const {
    const Term* term = terms_.data() + starts_[reading];
    const Term* const end = terms_.data() + starts_[reading + 1];
    if (term == end) return missing;
    double sum = 0;
    for (; term != end; ++term) sum += term->weight * value_of(*term);
    return sum;
  }

  void apply_nonlinear(const Halo::Values& elements, std::span<const std::size_t> which,
                       Rows& values) const;

  std::vector<Entry> entries_;       ///< For each observation, and one past the last.
  std::vector<std::size_t> starts_;  ///< Each reading's first term, and one past the last.
  std::vector<Term> terms_;
};

}  // namespace volley
