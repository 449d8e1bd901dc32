#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/keys/section.hpp"
#include "core/valid_time.hpp"
#include "models/model.hpp"

namespace volley {

class Communicator;

enum class Simd : std::uint8_t;

/// What a model's factory may need besides its own keys.
struct ModelContext {
  Simd simd;  ///< The instruction set that `--simd` asks for.
  std::vector<std::filesystem::path> ensemble_files;  ///< Empty if the members are drawn.
  /// The ranks that are making the model together, for Volley's own models.
  Communicator* comm = nullptr;
  /// This time, if it is given, chooses among the records of the `ensemble_files`.
  std::optional<ValidTime> ensemble_time{};
  /// What the section `domain` says, for a model that takes its periods and unit from there.
  std::optional<Domain> plane{};
};

/// A model as the registry knows it.
struct ModelKind {
  std::string name;  ///< The value of `model.name`.
  std::string help;
  Keys keys;  ///< They stand beside `model.name`.
  /// It may throw any std::exception to refuse the settings.
  std::function<std::shared_ptr<const Model>(const Section& model, const ModelContext&)> make;
};

/// Reads the names for a model's variables from its key `variables`.
Names read_variable_names(const Section& model);

}  // namespace volley
