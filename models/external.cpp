#include <algorithm>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "core/parallel/communicator.hpp"
#include "io/ensembles/stored_grid.hpp"
#include "io/ensembles/stored_layout.hpp"
#include "models/model_kind.hpp"

namespace volley {
namespace {

/// Each rank looks at its own share of the points, a piece at a time.
std::vector<bool> read_mask(const NetcdfFile& file, const Variable& variable, Communicator& comm) {
  constexpr std::size_t piece = std::size_t{1} << 20U;
  const std::size_t copy = copies_of(file, variable.name).members.front();
  const Range mine = share(variable.size(), comm.size(), comm.rank());
  std::vector<std::uint64_t> bits;
  std::size_t count = 0;
  std::vector<double> values;
  for (std::size_t first = mine.begin; first < mine.end; first += piece) {
    values.resize(std::min(piece, mine.end - first));
    read_points(file, variable.name, copy, first, values);
    for (std::size_t point = first; point < first + values.size(); ++point) {
      if (!std::isnan(values[point - first])) continue;
      if (count++ == 0) bits.resize(divide_up(variable.size(), 64));
      bits[point / 64] |= std::uint64_t{1} << (point % 64);
    }
  }
  comm.check_in();
  count = comm.sum(count);
  if (count == 0) return {};
  if (count == variable.size())
    throw bad_input("{}: '{}' has only missing values", file.path().string(), variable.name);
  bits.resize(divide_up(variable.size(), 64));
  comm.unite(bits);
  std::vector<bool> mask(variable.size());
  for (std::size_t point = 0; point < mask.size(); ++point)
    mask[point] = (bits[point / 64] >> (point % 64) & 1U) != 0;
  return mask;
}

void require_room(const NetcdfFile& file, const std::string& variable, std::size_t ranks) {
  double bytes = sizeof(double);
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable))
    bytes *= static_cast<double>(dimension.size);
  if (2 * bytes <= memory_for_this_rank() * static_cast<double>(ranks)) return;
  throw bad_input(
      "{}: one member of '{}' takes {}, the ranks must hold several, and each may have {}",
      file.path().string(), variable, format_bytes(bytes), format_bytes(memory_for_this_rank()));
}

StateSpace read_space(const std::filesystem::path& path, const Names& names, Names& warnings,
                      Communicator& comm) {
  const NetcdfFile file = NetcdfFile::open(path);
  std::vector<Variable> variables;
  for (const std::string& name : names) {
    require_room(file, name, comm.size());
    Variable variable{name, read_grid(file, name, warnings)};
    variable.attributes = descriptive_attributes(file, name);
    variable.mask = read_mask(file, variable, comm);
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
    Communicator alone = Communicator::alone();
    StateSpace space = model.blame("variables", [&] {
      return read_space(context.ensemble_files[0], variables, warnings,
                        context.comm != nullptr ? *context.comm : alone);
    });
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
