#pragma once

#include <filesystem>
#include <optional>

#include "core/parallel/communicator.hpp"
#include "core/time/date_text.hpp"
#include "io/csv.hpp"
#include "observations/observation.hpp"

namespace volley {

/// Throws unless the text has the heading of a table of observations.
CsvFile observation_cells(std::string_view text, const std::string& name);

/// Some rows of a table, read as if there were no others.
struct TablePart {
  ObservationSequence sequence;
  /// The choices that other rows might have changed. If all parts start with the table's first row
  /// and make the same choices, so does the whole table.
  std::string inferences;
};

/// Throws if the part is not an ordinary one.
TablePart parse_table_part(std::string_view text, const std::string& name, DateOrder order);

/// The `read_stretch` of the format.
std::optional<ObservationSequence> read_table_stretch(const std::filesystem::path& path,
                                                      DateOrder order, Communicator& comm);

/// Whether a cell is empty, or says that its number is missing.
bool is_blank(std::string_view cell);
/// Whether a number is DART's or netCDF's mark for a missing one.
bool is_missing_mark(double value);

}  // namespace volley
