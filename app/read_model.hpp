#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "app/section.hpp"
#include "models/model.hpp"

namespace volley {

/// `ensemble_files` describe an external model.
std::shared_ptr<const Model> read_model(Section model,
                                        const std::vector<std::filesystem::path>& ensemble_files);

/// A count of things that each take `bytes` on every rank. One that this machine cannot hold is
/// refused before anything of that size is built.
std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes);

}  // namespace volley
