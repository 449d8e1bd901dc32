#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/parallel/halo.hpp"
#include "obs_operators/observation_type.hpp"

namespace volley {

/// The fixed weights of a set of observations, which are located once and applied to any state.
class ForwardOperators {
 public:
  /// An observation has no terms if it takes another route, or lacks metadata that it needs.
  ForwardOperators(std::span<const Observation> observations,
                   std::span<const ObservationType> types, const Rows& metadata = {});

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

  [[nodiscard]] double value_at(std::size_t k, std::span<const double> state) const {
    return evaluate(k, [&](const Term& term) { return state[term.index]; });
  }

  /// Row `k` of the Jacobian H at a state. An element may have several terms.
  [[nodiscard]] std::vector<Term> jacobian(std::size_t k, std::span<const double> state) const;

  /// All the footprints, one after another.
  [[nodiscard]] std::span<const Term> terms() const { return terms_; }
  [[nodiscard]] std::size_t number_of(const Term& term) const {
    return static_cast<std::size_t>(&term - terms_.data());
  }

  /// Sets the row of each observation of `which`. The members' `elements` are those of the `terms`.
  void apply(const Halo::Values& elements, std::span<const std::size_t> which, Rows& values) const;
  /// An order in which those that read the same tiles come together.
  [[nodiscard]] std::vector<std::size_t> order_for(const Halo& halo,
                                                   std::span<const std::size_t> which) const;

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
