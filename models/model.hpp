#pragma once

#include <span>
#include <utility>

#include "core/random.hpp"
#include "core/state_space.hpp"
#include "core/time.hpp"

namespace volley {

/// A forecast model. It holds no state of its own: a step depends only on its arguments.
class Model {
 public:
  Model(StateSpace space, Duration time_step) : space_(std::move(space)), time_step_(time_step) {}
  virtual ~Model() = default;

  [[nodiscard]] const StateSpace& space() const { return space_; }
  /// Zero for a model that runs elsewhere, and so cannot be stepped or started here.
  [[nodiscard]] Duration time_step() const { return time_step_; }
  [[nodiscard]] bool can_advance() const { return time_step_ > Duration::zero(); }

  /// Advances `state`, which is valid at `time`, by one time step.
  virtual void step(std::span<double> state, Time time) const = 0;
  /// A state from which a truth run can be spun up.
  virtual void initialise(std::span<double> state, const Random& random) const = 0;

 private:
  StateSpace space_;
  Duration time_step_;
};

}  // namespace volley
