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

  [[nodiscard]] Document document(const std::vector<Override>& overrides) const {
    return text ? document_from(*text, overrides, registry->keys)
                : read_document(path, overrides, registry->keys);
  }
};

/// A key, and the values that it is to take in turn.
struct Variation {
  std::string key;
  Names values;  ///< As YAML.
};

/// An experiment, and what else its file tells.
struct ExperimentFile {
  Experiment experiment;
  std::string settings;  ///< As YAML, with every default filled in and absolute paths.
  Names defaults;        ///< The paths of the keys that have their default values.
  Names warnings;
  std::vector<std::filesystem::path> inputs;
  std::vector<Variation> variations;
};

/// Checks all that can be checked without reading the members' values. It does not communicate.
ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd = Simd::automatic);
/// The same, with each rank keeping only its own stretch of any stored observations. The experiment
/// must then be run on these ranks. Collective, and to be called within Communicator::together.
ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd, Communicator& comm);

/// The section `vary` alone, since a file may be incomplete without its values.
std::vector<Variation> read_variations(const Source& source,
                                       const std::vector<Override>& overrides);

}  // namespace volley
