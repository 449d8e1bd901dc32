#include "models/external.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "models/stored_grid.hpp"
#include "models/stored_layout.hpp"

namespace volley {
namespace {

std::vector<bool> read_mask(const NetcdfFile& file, const Variable& variable) {
  std::vector<double> field(variable.size());
  read_field(file, variable.name, copies_of(file, variable.name).members.front(), field);
  const auto is_missing = [](double value) { return std::isnan(value); };
  if (std::none_of(field.begin(), field.end(), is_missing)) return {};
  if (std::all_of(field.begin(), field.end(), is_missing)) {
    throw bad_input("{}: '{}' has only missing values", file.path().string(), variable.name);
  }
  std::vector<bool> mask(field.size());
  std::transform(field.begin(), field.end(), mask.begin(), is_missing);
  return mask;
}

void require_room(const NetcdfFile& file, const std::string& variable) {
  double bytes = sizeof(double);
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable))
    bytes *= static_cast<double>(dimension.size);
  if (2 * bytes <= memory_for_this_rank()) return;
  throw bad_input("{}: one member of '{}' takes {}, a rank must hold several, and it may have {}",
                  file.path().string(), variable, format_bytes(bytes),
                  format_bytes(memory_for_this_rank()));
}

StateSpace read_space(const std::filesystem::path& path, const Names& names, Names& warnings) {
  const NetcdfFile file = NetcdfFile::open(path);
  std::vector<Variable> variables;
  for (const std::string& name : names) {
    require_room(file, name);
    Variable variable{name, read_grid(file, name, warnings)};
    variable.attributes = descriptive_attributes(file, name);
    variable.mask = read_mask(file, variable);
    variables.push_back(std::move(variable));
  }
  return StateSpace(std::move(variables));
}

}  // namespace

External::External(const std::filesystem::path& path, const Names& variables)
    : External(path, variables, {}) {}

External::External(const std::filesystem::path& path, const Names& variables, Names&& warnings)
    : Model(read_space(path, variables, warnings), Duration::zero()) {
  for (const std::string& warning : warnings) {
    if (!contains(warnings_, warning)) warnings_.push_back(warning);
  }
}

void External::step(std::span<double> /*state*/, Time /*time*/) const {
  throw std::logic_error("an external model cannot be advanced");
}

void External::initialise(std::span<double> /*state*/, const Random& /*random*/) const {
  throw std::logic_error("an external model has no initial state");
}

}  // namespace volley
