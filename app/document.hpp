#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "app/keys.hpp"
#include "app/yaml_tree.hpp"
#include "core/text.hpp"

namespace volley {

/// A change to an experiment from the command line.
struct Override {
  std::string assignment;  ///< "key.path=value"
  std::string option = "--set";
};

/// An experiment file, and the user's own models and operators that it may name.
struct Source {
  template <typename Path>
  Source(Path file, Extensions own = {}) : path(std::move(file)), extensions(std::move(own)) {}

  std::filesystem::path path;
  Extensions extensions;
};

/// An experiment file with its overrides, in which every key is known and none is repeated.
struct Document {
  Document(const Source& source, const std::vector<Override>& overrides);

  /// Adds a warning for each key that has not been read.
  void report_unused();

  std::filesystem::path file;
  Extensions extensions;
  Keys keys;
  Node root;
  Names warnings;
  std::vector<std::filesystem::path> inputs;  ///< This file, and all that it has named so far.
};

/// "cycles" and "count" give "cycles.count".
std::string join_path(const std::string& path, const std::string& key);

/// The path under which the keys of the section at `path` are declared. Some sections borrow them.
std::string declared_path(const std::string& path);

}  // namespace volley
