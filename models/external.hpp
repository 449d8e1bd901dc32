#pragma once

#include <filesystem>
#include <memory>

#include "models/model.hpp"

namespace volley {

/// Anyone's model, known only by its netCDF ensemble. Volley does one analysis, and the model
/// itself runs elsewhere.
class External final : public Model {
 public:
  /// Takes the grids, and the mask of missing values, from the first member in `path`.
  External(const std::filesystem::path& path, const Names& variables);

  [[nodiscard]] const Names& warnings() const { return warnings_; }

  void step(std::span<double> state, Time time) const override;
  void initialise(std::span<double> state, const Random& random) const override;

 private:
  External(const std::filesystem::path& path, const Names& variables, Names&& warnings);

  Names warnings_;
};

}  // namespace volley
