#pragma once

#include <memory>
#include <span>
#include <utility>

#include "core/grids/state_space.hpp"
#include "core/random.hpp"
#include "core/time.hpp"
#include "models/propagator.hpp"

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
  /// Advances several states that lie one after another. A model overrides it to share work
  /// among them, but each must get the bits that it would alone.
  virtual void step_all(std::span<double> states, Time time) const {
    for (; !states.empty(); states = states.subspan(space_.size()))
      step(states.first(space_.size()), time);
  }
  /// A state from which a truth run can be spun up.
  virtual void initialise(std::span<double> state, const Random& random) const = 0;
  /// Whether a step is a linear function of the state.
  [[nodiscard]] virtual bool is_linear() const { return false; }
  /// The tangent linear of the step from `state`, or null if the model has none.
  [[nodiscard]] virtual std::unique_ptr<Propagator> linearise(std::span<const double> /*state*/,
                                                              Time time) const {
    if (!is_linear()) return nullptr;
    return one_at_a_time(space_.size(),
                         [this, time](std::span<double> change) { step(change, time); });
  }
  struct DerivedField {
    std::string name;
    std::string formula;  ///< Of the variables, the axis of their levels, and the earlier fields.
  };
  /// The quantities that may be observed besides its variables. `pressure` in Pa, or `height` in m,
  /// gives its levels a vertical coordinate, and `surface_pressure` or `surface_height` its ground.
  [[nodiscard]] virtual std::vector<DerivedField> derived_fields() const { return {}; }

  /// Throws if the model cannot run from `first` to `last`, for want of input.
  virtual void require_times(Time /*first*/, Time /*last*/) const {}

 private:
  StateSpace space_;
  Duration time_step_;
};

}  // namespace volley
