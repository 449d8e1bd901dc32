#pragma once

#include <functional>
#include <vector>

#include "core/distributions/probit.hpp"
#include "core/grids/state_space.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// The distributions of a state's variables, for work in probit space.
class StateMarginals {
 public:
  /// There is a marginal for each variable. The space must outlive it.
  StateMarginals(const StateSpace& space, std::vector<Marginal> marginals)
      : space_(&space), marginals_(std::move(marginals)) {}
  /// There is a marginal for each element, and the elements are not a state's.
  explicit StateMarginals(std::vector<Marginal> marginals)
      : space_(nullptr), marginals_(std::move(marginals)) {}

  [[nodiscard]] const Marginal& of(std::size_t element) const {
    return marginals_[space_ != nullptr ? space_->number_of(element) : element];
  }

  /// Throws if a member lies further beyond its distribution's bounds than round-off explains.
  void require_within_bounds(const EnsembleComplete& ensemble) const;

  /// Calls `change` for each slot that `is_wanted`, whose marginal is not normal, and whose members
  /// in `ensemble` differ. It is given those, and their transform, and what it leaves is put back.
  using Change = std::function<void(std::size_t slot, std::span<double> members, const Probit&)>;
  void change_each(EnsembleComplete& ensemble, const Change& change,
                   const std::function<bool(std::size_t slot)>& is_wanted = {}) const;

 private:
  const StateSpace* space_;
  std::vector<Marginal> marginals_;
};

/// For its lifetime, an ensemble holds the probits of its members. An element that nothing changes
/// in between gets its own values back.
class InProbitSpace {
 public:
  InProbitSpace(EnsembleComplete& ensemble, const StateMarginals& marginals);
  InProbitSpace(const InProbitSpace&) = delete;
  InProbitSpace& operator=(const InProbitSpace&) = delete;
  ~InProbitSpace();

 private:
  EnsembleComplete& ensemble_;
  const StateMarginals& marginals_;
  EnsembleComplete original_;  ///< From which the transforms are fitted again.
};

}  // namespace volley
