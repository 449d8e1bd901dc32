#pragma once

#include <filesystem>
#include <functional>

#include "core/date_text.hpp"
#include "core/parallel/rows.hpp"
#include "core/range.hpp"

namespace volley {

/// The priors that another program has computed for the first `members`, with a row for each
/// observation in `mine`. Those are counted through all the files. A missing prior is NaN. It
/// throws if an observation that `is_wanted` has too few, and leaves the rows of the others unset.
Rows read_precomputed_priors(std::span<const std::filesystem::path> paths, DateOrder order,
                             Range mine, std::size_t members,
                             const std::function<bool(std::size_t row)>& is_wanted);

}  // namespace volley
