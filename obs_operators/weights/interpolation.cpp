#include <algorithm>

#include "obs_operators/operator_kind.hpp"

namespace volley {
namespace {

/// Moves each coordinate of `where` onto that of a grid point that it equals in single precision.
Location snapped(Location where, const Grid& grid, std::span<const Term> around) {
  constexpr double round_off = 2.5e-7;
  constexpr double turn = 2 * std::numbers::pi;
  for (const Term& term : around) {
    const Location point = grid.location(term.index);
    if (std::abs(std::remainder(point.x - where.x, turn)) <=
        round_off * std::max(std::abs(point.x), std::abs(where.x)))
      where.x = point.x;
    if (std::abs(point.y - where.y) <= round_off * std::abs(point.y)) where.y = point.y;
    if (std::abs(point.z - where.z) <= round_off * std::abs(point.z)) where.z = point.z;
  }
  return where;
}

class Interpolation final : public Operator {
 public:
  explicit Interpolation(const Variable& variable)
      : grid_(variable.grid), offset_(variable.offset), mask_(variable.mask) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    const std::size_t first = terms.size();
    grid_->interpolate(where, terms);
    // An observation at a wet point must not fail for a trace of the land beside it.
    const std::span<const Term> found = std::span(terms).subspan(first);
    if (!mask_.empty() &&
        std::ranges::any_of(found, [&](const Term& term) { return mask_[term.index]; })) {
      const Location exact = snapped(where, *grid_, found);
      terms.resize(first);
      grid_->interpolate(exact, terms);
    }
    for (std::size_t i = first; i < terms.size(); ++i) terms[i].index += offset_;
  }
  [[nodiscard]] bool is_point_value() const override { return true; }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
  std::vector<bool> mask_;
};

}  // namespace

std::shared_ptr<const Operator> interpolation(const Variable& variable) {
  return std::make_shared<Interpolation>(variable);
}

OperatorKind interpolation_operator() {
  return operator_on_a_variable(
      "interpolation", "The variable's value at the observation's position.", {},
      [](const Section&, const Variable& variable) { return interpolation(variable); });
}

}  // namespace volley
