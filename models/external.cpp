#include <algorithm>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "io/ensembles/stored_grid.hpp"
#include "io/ensembles/stored_layout.hpp"
#include "models/model_kind.hpp"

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

/// Volley does one analysis for it. Its grids and its mask come from the first member.
class External final : public Model {
 public:
  explicit External(StateSpace space) : Model(std::move(space), Duration::zero()) {}

  void step(std::span<double> /*state*/, Time /*time*/) const override {
    throw std::logic_error("an external model cannot be advanced");
  }
  void initialise(std::span<double> /*state*/, const Random& /*random*/) const override {
    throw std::logic_error("an external model has no initial state");
  }
};

}  // namespace

ModelKind external_model() {
  const auto make = [](const Section& model, const ModelContext& context) {
    const Names variables = read_variable_names(model);
    if (context.ensemble_files.empty())
      throw model.error("name", "an external model needs ensemble.file or .files");
    Names warnings;
    StateSpace space = model.blame(
        "variables", [&] { return read_space(context.ensemble_files[0], variables, warnings); });
    for (auto warning = warnings.begin(); warning != warnings.end(); ++warning) {
      if (std::find(warnings.begin(), warning, *warning) == warning)
        model.warn("variables", *warning);
    }
    return std::make_shared<External>(std::move(space));
  };
  return {"external",
          "A model that runs elsewhere, and is known only by its netCDF ensemble.",
          {{"variables", "", "A list of the netCDF variables to analyse."}},
          make};
}

}  // namespace volley
