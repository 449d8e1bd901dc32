#pragma once

#include <functional>
#include <string>

namespace volley {

/// Aliases can make a short document stand for an enormous or endless one.
inline constexpr std::size_t most_yaml_values = 200000;
inline constexpr std::size_t most_yaml_text = std::size_t{1} << 25U;
inline constexpr std::size_t deepest_yaml = 32;

/// Throws unless the text is one whole YAML document with neither too many values nor too many
/// levels. yaml-cpp alone would build a tree of any size, and pass over all that follows the first
/// document. `origin` names a line, from 1.
void require_one_document(const std::string& text,
                          const std::function<std::string(std::size_t)>& origin);

}  // namespace volley
