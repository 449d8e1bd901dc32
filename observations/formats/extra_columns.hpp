#pragma once

#include <filesystem>
#include <functional>

#include "core/parallel/rows.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {

/// Gives each observation of a table or a netCDF file the records of an obs_seq that its columns
/// stand for, so that every format keeps them: a radar's, and external_FO for `prior_1` and so on.
void adopt_columns(const std::filesystem::path& path, const ObservationFormat& format,
                   ObservationSequence& sequence);

/// Some of the observations of some files, whose places are counted through all the files.
struct ChosenObservations {
  std::span<const std::filesystem::path> paths;
  DateOrder order;
  std::vector<std::size_t> places;
};

/// The priors that another program has computed for the first `members`, with a row for each
/// observation. A missing prior is NaN. It throws if an observation that `is_wanted` has too few,
/// and leaves the rows of the others unset.
Rows read_precomputed_priors(const ChosenObservations& chosen, std::size_t members,
                             const std::function<bool(std::size_t row)>& is_wanted);

/// A row for each observation, with its numbers in the columns that `names_of(row)` gives, padded
/// with zeros to `length`. An obs_seq has them as copies, or in a radar's record. A missing number
/// is NaN.
Rows read_metadata(const ChosenObservations& chosen, std::size_t length,
                   const std::function<const Names&(std::size_t row)>& names_of);

}  // namespace volley
