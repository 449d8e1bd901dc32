#pragma once

#include <optional>
#include <span>

#include "io/csv.hpp"
#include "observations/observation.hpp"

// Signs that a table of observations means something else than its headings seem to say.

namespace volley {

/// Whether the column just counts the rows, from 0 or 1.
bool numbers_the_rows(const CsvFile& file, std::size_t column);

/// Throws if another column may hold the errors, beside a `sigma` that may be a level.
void check_error_column(const CsvFile& file, std::size_t error, bool is_variance);

/// Throws if the unit in the heading of the errors does not go with that of a row's value.
void check_error_unit(const CsvFile& file, std::size_t row, std::size_t error, bool is_variance,
                      std::string_view value_unit);

/// The headings that look like those of heights. Throws for one that surely is.
Names unread_heights(const CsvFile& file);

/// An observed value, such as −9999, that is often a mark for a missing one.
std::optional<double> likely_mark(std::span<const Observation> observations);

}  // namespace volley
