#include "observations/formats/table/table_stretch.hpp"

#include <map>
#include <sstream>

#include "io/file_pieces.hpp"
#include "io/text_file.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

/// The lines down to the heading, and at least one row. Every rank reads them before its own, since
/// the first row settles which columns hold the time, and anchors a time axis.
struct TableTop {
  std::string text;
  std::size_t rows = 0;
};

TableTop read_top(FilePieces& file) {
  constexpr std::size_t longest = std::size_t{1} << 16U;
  TableTop top;
  for (std::size_t length = 128; top.rows == 0; length *= 2) {
    require_ordinary(length <= longest);
    top.text = file.lines({0, file.next_line(length)});
    try {
      top.rows = observation_cells(decode_text(top.text, file.name()), file.name()).rows();
    } catch (const Error&) {
      // The heading, or the end of a quoted cell, may lie further down.
    }
  }
  return top;
}

/// A cut within a quoted cell leaves a quotation mark open in the stretch before it, which throws.
TablePart read_table_part(FilePieces& file, DateOrder order, std::size_t parts, std::size_t part) {
  const TableTop top = read_top(file);
  std::string text = top.text + file.lines(file.share_of_lines(top.text.size(), parts, part));
  TablePart table = parse_table_part(decode_text(std::move(text), file.name()), file.name(), order);
  std::vector<Observation>& rows = table.sequence.observations;
  require_ordinary(rows.size() >= top.rows);
  if (part > 0) rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(top.rows));
  table.inferences += fmt::format(" {} {}", file.size(), top.text);
  return table;
}

/// Every rank's texts, in rank order. None may hold a zero byte.
Names texts_of_all(const Names& mine, Communicator& comm) {
  std::string packed;
  for (const std::string& text : mine) packed.append(text).push_back('\0');
  comm.check_in();
  const std::vector<char> all = comm.concatenate<char>(packed);
  std::istringstream stream(std::string(all.begin(), all.end()));
  Names texts;
  for (std::string text; std::getline(stream, text, '\0');) texts.push_back(text);
  return texts;
}

/// Numbers the types in the order in which they first appear in the whole table.
void unite_types(ObservationSequence& sequence, Communicator& comm) {
  Names names;
  std::map<std::string, std::int64_t> number_of;
  for (const std::string& name : texts_of_all(sequence.type_names, comm)) {
    if (number_of.try_emplace(name, std::ssize(names)).second) names.push_back(name);
  }
  std::vector<std::int64_t> numbers;
  for (const std::string& name : sequence.type_names) numbers.push_back(number_of.at(name));
  const auto renumbered = [&](std::int64_t type) {
    return type < 0 ? type : numbers[static_cast<std::size_t>(type)];
  };
  for (Observation& one : sequence.observations) one.type = renumbered(one.type);
  std::map<std::int64_t, std::string> units;
  for (const auto& [type, unit] : sequence.value_units) units[renumbered(type)] = unit;
  sequence.value_units = std::move(units);
  sequence.type_names = std::move(names);
}

/// Returns false, on all ranks, if two of them give a type different units.
bool unite_units(std::map<std::int64_t, std::string>& units, Communicator& comm) {
  Names mine;
  for (const auto& [type, unit] : units) mine.insert(mine.end(), {std::to_string(type), unit});
  const Names all = texts_of_all(mine, comm);
  for (std::size_t k = 0; k < all.size(); k += 2) {
    const std::string& unit = all[k + 1];
    if (units.try_emplace(std::stoll(all[k]), unit).first->second != unit) return false;
  }
  return true;
}

}  // namespace

std::optional<ObservationSequence> read_table_stretch(const std::filesystem::path& path,
                                                      DateOrder order, Communicator& comm) {
  TablePart table;
  ObservationSequence& sequence = table.sequence;
  const auto read = [&] {
    FilePieces file(path);
    table = read_table_part(file, order, comm.size(), comm.rank());
    return Findings{sequence.observations.size(), table.inferences};
  };
  if (!agree_on_stretches(comm, read)) return std::nullopt;
  unite_types(sequence, comm);
  if (sequence.type_names.size() > ObservationSequence::most_types ||
      !unite_units(sequence.value_units, comm))
    return std::nullopt;
  return std::move(sequence);
}

}  // namespace volley
