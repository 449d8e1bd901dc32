#include "models/fields/nest.hpp"

namespace volley {

bool Nest::holds(const Location& where) const {
  const auto columns_of = [&](const Variable& one) {
    return fields->columns_of(one).plane->size();
  };
  std::vector<Term> corners;
  fields->columns_of(*std::ranges::min_element(space->variables(), {}, columns_of))
      .plane->interpolate({where.x, where.y}, corners);
  return !corners.empty();
}

std::size_t domain_at(const Location& where, std::span<const Nest> nests) {
  std::size_t domain = nests.size();
  while (domain > 0 && !nests[domain - 1].holds(where)) --domain;
  return domain;
}

std::string outer_name(const Variable& variable) {
  const auto found = variable.attributes.find(nest_of);
  const bool is_nested =
      found != variable.attributes.end() && variable.name.starts_with(found->second + "_d");
  return is_nested ? found->second : variable.name;
}

}  // namespace volley
