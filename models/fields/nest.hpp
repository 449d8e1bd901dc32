#pragma once

#include "models/fields/model_fields.hpp"

namespace volley {

/// A finer domain within a model's own. Its variables follow those of the domains before it in the
/// state, where their names have its `suffix`.
struct Nest {
  std::shared_ptr<const StateSpace> space;  ///< With its own names, and offsets from 0.
  std::shared_ptr<const ModelFields> fields;
  std::size_t offset;  ///< Of its first element in the state.
  std::string suffix;

  /// Whether the cells' centres, which make its smallest grid, surround a place.
  [[nodiscard]] bool holds(const Location& where) const;
};

/// The last of the nests that holds a place, from 1, or 0 for the outer domain.
std::size_t domain_at(const Location& where, std::span<const Nest> nests);

/// The name that the outer domain has for a variable of any domain.
std::string outer_name(const Variable& variable);
/// The attribute that gives it.
inline constexpr const char* nest_of = "nest_of";

}  // namespace volley
