#pragma once

#include <string>
#include <vector>

#include "app/extensions.hpp"

namespace volley {

/// A key of an experiment file. This one declaration gives its default, lets misspellings be
/// caught, and makes its entry in the manual.
struct Key {
  std::string path;      ///< "[]" stands for any item of a list, and "*" for any name.
  std::string fallback;  ///< The default, as YAML. Empty if there is none, or `help` tells it.
  std::string help;
  std::string variant{};  ///< The model or kind that this meaning of the key belongs to, if any.
};
using Keys = std::vector<Key>;

Keys experiment_keys(const Extensions& extensions);

/// The reference in docs/keys.md, for the keys that start with `prefix`.
std::string describe(const Keys& keys, const std::string& prefix);

}  // namespace volley
