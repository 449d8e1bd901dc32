#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "app/section.hpp"
#include "core/simd.hpp"
#include "models/model.hpp"

namespace volley {

/// `ensemble_files` describe an external model.
std::shared_ptr<const Model> read_model(Section model, Simd simd,
                                        const std::vector<std::filesystem::path>& ensemble_files);

}  // namespace volley
