#pragma once

#include <functional>
#include <vector>

#include "core/distributions/probit.hpp"
#include "core/grids/state_space.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// The distributions of a state's variables, for work in probit space.
class StateShapes {
 public:
  /// There is a shape for each variable. The space must outlive it.
  StateShapes(const StateSpace& space, std::vector<Shape> shapes)
      : space_(&space), shapes_(std::move(shapes)) {}
  /// There is a shape for each element, and the elements are not a state's.
  explicit StateShapes(std::vector<Shape> shapes) : space_(nullptr), shapes_(std::move(shapes)) {}

  [[nodiscard]] const Shape& of(std::size_t element) const {
    return shapes_[space_ != nullptr ? space_->number_of(element) : element];
  }

  /// Throws if a member lies further beyond its distribution's bounds than round-off explains.
  void require_within_bounds(const EnsembleComplete& ensemble) const;

  /// Calls `change` for each slot that `is_wanted`, whose shape is not normal, and whose members in
  /// `ensemble` differ. It is given those, and their transform, and what it leaves is put back.
  using Change = std::function<void(std::size_t slot, std::span<double> members, const Probit&)>;
  void change_each(EnsembleComplete& ensemble, const Change& change,
                   const std::function<bool(std::size_t slot)>& is_wanted = {}) const;

 private:
  const StateSpace* space_;
  std::vector<Shape> shapes_;
};

/// For its lifetime, an ensemble holds the probits of its members. An element that nothing changes
/// in between gets its own values back.
class InProbitSpace {
 public:
  InProbitSpace(EnsembleComplete& ensemble, const StateShapes& shapes);
  InProbitSpace(const InProbitSpace&) = delete;
  InProbitSpace& operator=(const InProbitSpace&) = delete;
  ~InProbitSpace();

 private:
  EnsembleComplete& ensemble_;
  const StateShapes& shapes_;
  EnsembleComplete original_;  ///< From which the transforms are fitted again.
};

}  // namespace volley
