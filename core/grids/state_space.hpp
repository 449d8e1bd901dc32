#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/grids/grid.hpp"
#include "core/range.hpp"
#include "core/text.hpp"

namespace volley {

bool all_finite(std::span<const double> values);

/// A named field: one stretch of the state vector.
struct Variable {
  std::string name;
  std::shared_ptr<const Grid> grid;
  Attributes attributes{};
  /// The points that hold no value in any member (land in an ocean model), or empty if none.
  std::vector<bool> mask{};
  std::size_t offset = 0;  ///< Set by the StateSpace.
  /// Whether its files may hold numbers at masked points, since another field marks the land.
  bool has_numbers_on_land = false;

  [[nodiscard]] std::size_t size() const { return grid->size(); }
  /// Its part of the state.
  [[nodiscard]] Range elements() const { return {offset, offset + size()}; }
  [[nodiscard]] bool masked(std::size_t point) const { return !mask.empty() && mask[point]; }

  template <typename T>
  [[nodiscard]] std::span<T> within(std::span<T> state) const {
    return state.subspan(offset, size());
  }
};

/// What the elements of a state vector mean: its variables, laid end to end.
class StateSpace {
 public:
  /// Throws unless there are some, with different names, all in one domain.
  explicit StateSpace(std::vector<Variable> variables);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Geometry geometry() const { return variables_.front().grid->geometry(); }
  [[nodiscard]] const Domain& domain() const { return variables_.front().grid->domain(); }
  [[nodiscard]] const std::vector<Variable>& variables() const { return variables_; }
  [[nodiscard]] Names names() const;
  /// Whether it has the same variables at the same points.
  [[nodiscard]] bool is_like(const StateSpace& other) const;

  /// Null if there is no such variable.
  [[nodiscard]] const Variable* find(std::string_view name) const;
  [[nodiscard]] const Variable& variable_at(std::size_t element) const;
  /// Returns the place of an element's variable among the variables.
  [[nodiscard]] std::size_t number_of(std::size_t element) const {
    return static_cast<std::size_t>(&variable_at(element) - variables_.data());
  }
  /// A bit for the variable of an element, which must be among the first 64.
  [[nodiscard]] std::uint64_t bit_of(std::size_t element) const {
    return std::uint64_t{1} << number_of(element);
  }
  [[nodiscard]] Location location(std::size_t element) const;

  /// The first variable that is infinite or NaN at a point that is not masked, or null. `state` may
  /// be a part of one, from the element `first` on.
  [[nodiscard]] const Variable* first_not_finite(std::span<const double> state,
                                                 std::size_t first = 0) const;

 private:
  std::vector<Variable> variables_;
  std::size_t size_ = 0;
};

}  // namespace volley
