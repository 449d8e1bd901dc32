#include "core/grids/state_space.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/error.hpp"

namespace volley {

// Branch-free, so that it vectorises: it runs on every member in every cycle.
bool all_finite(std::span<const double> values) {
  constexpr std::uint64_t exponent = 0x7FFULL << 52U;
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) & exponent) + (1ULL << 52U);
  return carries >> 63U == 0;
}

StateSpace::StateSpace(std::vector<Variable> variables) : variables_(std::move(variables)) {
  if (variables_.empty()) throw bad_input("a model needs at least one variable");
  for (Variable& variable : variables_) {
    if (!variable.grid || variable.size() == 0)
      throw bad_input("'{}' has no grid points", variable.name);
    if (find(variable.name) != &variable)
      throw bad_input("two variables are named '{}'", variable.name);
    if (variable.grid->domain() != domain())
      throw bad_input("'{}' is on a {}, but '{}' is on a {}", variables_[0].name, domain().name,
                      variable.name, variable.grid->domain().name);
    if (!variable.mask.empty() && variable.mask.size() != variable.size())
      throw bad_input("the mask of '{}' is not as long as its grid", variable.name);
    variable.offset = size_;
    size_ += variable.size();
  }
}

Names StateSpace::names() const {
  Names names;
  for (const Variable& variable : variables_) names.push_back(variable.name);
  return names;
}

bool StateSpace::is_like(const StateSpace& other) const {
  return std::ranges::equal(variables_, other.variables_, [](const Variable& a, const Variable& b) {
    return a.name == b.name &&
           std::ranges::equal(a.grid->axes(), b.grid->axes(), {}, &Axis::values, &Axis::values);
  });
}

const Variable* StateSpace::find(std::string_view name) const {
  const auto found = std::ranges::find(variables_, name, &Variable::name);
  return found == variables_.end() ? nullptr : &*found;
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

const Variable* StateSpace::first_not_finite(std::span<const double> state,
                                             std::size_t first) const {
  for (const Variable& variable : variables_) {
    const Range part = overlap(variable.elements(), {first, first + state.size()});
    if (part.size() == 0 || all_finite(state.subspan(part.begin - first, part.size()))) continue;
    for (std::size_t i = part.begin; i < part.end; ++i) {
      if (!std::isfinite(state[i - first]) && !variable.masked(i - variable.offset))
        return &variable;
    }
  }
  return nullptr;
}

}  // namespace volley
