#include "core/state_space.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace volley {
namespace {

/// Branch-free, so that it vectorises: it runs on every member in every cycle.
bool all_finite(std::span<const double> values) {
  constexpr std::uint64_t exponent = 0x7FFULL << 52U;
  std::uint64_t carries = 0;
  for (const double value : values) {
    carries |= (std::bit_cast<std::uint64_t>(value) & exponent) + (1ULL << 52U);
  }
  return carries >> 63U == 0;
}

}  // namespace

StateSpace::StateSpace(std::vector<Variable> variables) : variables_(std::move(variables)) {
  for (Variable& variable : variables_) {
    variable.offset = size_;
    size_ += variable.size();
  }
}

Names StateSpace::names() const {
  Names names;
  for (const Variable& variable : variables_) names.push_back(variable.name);
  return names;
}

const Variable* StateSpace::find(std::string_view name) const {
  for (const Variable& variable : variables_) {
    if (variable.name == name) return &variable;
  }
  return nullptr;
}

const Variable& StateSpace::variable_at(std::size_t element) const {
  std::size_t v = variables_.size() - 1;
  while (variables_[v].offset > element) --v;
  return variables_[v];
}

Location StateSpace::location(std::size_t element) const {
  const Variable& variable = variable_at(element);
  return variable.grid->location(element - variable.offset);
}

const Variable* StateSpace::first_not_finite(std::span<const double> state) const {
  for (const Variable& variable : variables_) {
    const std::span<const double> field = variable.within(state);
    if (all_finite(field)) continue;
    for (std::size_t point = 0; point < field.size(); ++point) {
      if (!std::isfinite(field[point]) && !variable.masked(point)) return &variable;
    }
  }
  return nullptr;
}

}  // namespace volley
