#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/range.hpp"

namespace volley {

/// The tangent linear of one model step.
class Propagator {
 public:
  virtual ~Propagator() = default;
  /// Advances `lane_multiple` perturbations, stored [element][perturbation].
  virtual void apply(double* bundle) = 0;
};

/// One whose state is rows of a grid, of which a band can be advanced with a few guard rows.
class BandedPropagator : public Propagator {
 public:
  [[nodiscard]] virtual std::size_t row_length() const = 0;
  [[nodiscard]] virtual std::size_t guard_rows() const = 0;
  /// The guard rows must be renewed before each part of the step.
  [[nodiscard]] virtual std::size_t parts() const = 0;
  /// `bundle` starts at `first_row`.
  virtual void apply_part(std::size_t part, double* bundle, std::size_t first_row, Range rows) = 0;
};

/// From a function that advances one perturbation of `size` elements.
std::unique_ptr<Propagator> one_at_a_time(std::size_t size,
                                          std::function<void(std::span<double>)> step);

}  // namespace volley
