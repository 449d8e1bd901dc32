#pragma once

#include <filesystem>
#include <functional>

#include "core/parallel/rows.hpp"
#include "core/range.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {

/// Gives each observation of a table or a netCDF file the external_FO record that its columns
/// `prior_1`, `prior_2` and so on stand for, so that every format keeps them.
void adopt_prior_columns(const std::filesystem::path& path, const ObservationFormat& format,
                         ObservationSequence& sequence);

/// The priors that another program has computed for the first `members`, with a row for each
/// observation in `mine`. Those are counted through all the files. A missing prior is NaN. It
/// throws if an observation that `is_wanted` has too few, and leaves the rows of the others unset.
Rows read_precomputed_priors(std::span<const std::filesystem::path> paths, DateOrder order,
                             Range mine, std::size_t members,
                             const std::function<bool(std::size_t row)>& is_wanted);

/// A row for each observation in `mine`, with its numbers in the columns that `names_of(row)`
/// gives, padded with zeros to `length`. An obs_seq has them as copies. A missing number is NaN.
Rows read_metadata(std::span<const std::filesystem::path> paths, DateOrder order, Range mine,
                   std::size_t length,
                   const std::function<const Names&(std::size_t row)>& names_of);

}  // namespace volley
