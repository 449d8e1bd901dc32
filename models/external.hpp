#pragma once

#include <filesystem>
#include <memory>

#include "core/lonlat_grid.hpp"
#include "core/netcdf_file.hpp"
#include "models/model.hpp"

namespace volley {

/// The grid of a variable in a file, from the coordinate variables of its dimensions.
std::shared_ptr<const LonLatGrid> read_grid(const NetcdfFile& file, const std::string& variable);

/// Anyone's model, known only by its netCDF ensemble. Volley does one analysis, and the model
/// itself runs elsewhere.
class External final : public Model {
 public:
  /// Takes the grids, and the mask of missing values, from the first member in `path`.
  External(const std::filesystem::path& path, const Names& variables);

  void step(std::span<double> state, Time time) const override;
  void initialise(std::span<double> state, const Random& random) const override;
};

}  // namespace volley
