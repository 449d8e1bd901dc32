#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "app/config/registry.hpp"
#include "app/config/yaml/read_document.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// An experiment file, and all that it may name.
struct Source {
  template <typename Path>
  Source(Path file, std::shared_ptr<const Registry> known = std::make_shared<Registry>())
      : path(std::move(file)), registry(std::move(known)) {}

  std::filesystem::path path;
  std::shared_ptr<const Registry> registry;
  std::optional<std::string> text{};  ///< In place of the file's, if another program has given it.
  std::shared_ptr<const Node> parsed{};  ///< In place of either, if it is to be read many times.

  /// Its keys have not been checked.
  [[nodiscard]] Node tree(const std::vector<Override>& overrides) const;
  /// Throws if a key is unknown or repeated.
  [[nodiscard]] Document document(const std::vector<Override>& overrides) const {
    return checked_document(tree(overrides), path, registry->keys);
  }
};

/// An experiment, and what else its file tells.
struct ExperimentFile {
  Experiment experiment;
  std::string settings;  ///< As YAML, with every default filled in and absolute paths.
  Names defaults;        ///< The paths of the keys that have their default values.
  Names warnings;
  std::vector<std::filesystem::path> inputs;
  Names study_sections;  ///< Those of `arms` and `vary` that it has. They are no part of it.
};

/// Checks all that can be checked without reading the members' values. It does not communicate.
ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd = Simd::automatic);
/// The same, with each rank keeping only its own stretch of any stored observations. The experiment
/// must then be run on these ranks. Collective, and to be called within Communicator::together.
ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd, Communicator& comm);

}  // namespace volley
