#include "observations/formats/extra_columns.hpp"

#include "io/text_file.hpp"
#include "observations/formats/obs_seq/list_reader.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/obs_seq/radar_record.hpp"
#include "observations/formats/table/table_stretch.hpp"

namespace volley {
namespace {

/// For one observation of a file, as many as it has.
using PriorsOf = std::function<std::vector<double>(std::size_t)>;

std::string prior_name(std::size_t member) { return fmt::format("prior_{}", member + 1); }

/// DART ends a binary type's records with the number of members and -123, and then the priors.
std::vector<double> from_binary_lines(const Names& lines) {
  const std::string mark = lines.back().starts_with("binary-be") ? "ffffff85" : "85ffffff";
  if (lines.size() < 2 || !lines[lines.size() - 2].ends_with(mark)) return {};
  return reals_in_binary_line(lines.back());
}

std::vector<double> from_own_lines(const std::string& lines) {
  if (lines.starts_with("binary-")) return from_binary_lines(split_words(lines));
  const std::size_t start = lines.find("external_FO");
  if (start == std::string::npos) return {};
  ListReader in(std::string_view(lines).substr(start), "its external_FO record");
  in.word("the heading");
  const std::int64_t count = in.integer("the number of members");
  in.end_line();
  std::vector<double> priors;
  while (std::ssize(priors) < count) priors.push_back(in.real("a prior"));
  return priors;
}

PriorsOf from_copies(const ObservationSequence& sequence) {
  std::vector<std::size_t> copies;
  for (std::size_t c = 0; c < sequence.copy_names.size(); ++c) {
    if (sequence.copy_names[c].starts_with("prior ensemble member")) copies.push_back(c);
  }
  return [&sequence, copies](std::size_t k) {
    std::vector<double> priors;
    for (const std::size_t c : copies) priors.push_back(sequence.details[k].columns[c]);
    return priors;
  };
}

/// The further columns of a table, or the variables of a netCDF file.
class ExtraColumns {
 public:
  ExtraColumns(const std::filesystem::path& path, const ObservationFormat& format) {
    if (format.takes_date_order)
      table_.emplace(observation_cells(read_text_file(path), path.string()));
    else if (!format.keeps_every_copy && !format.is_published)
      file_.emplace(NetcdfFile::open(path));
    if (table_ && table_->find({"prior_0"}))
      throw bad_input("{}: the columns of priors count from 1, not from prior_0", path.string());
  }

  [[nodiscard]] bool has(const std::string& name) const {
    return table_ ? table_->find({lower_case(name)}).has_value()
                  : file_ && file_->has_variable(name);
  }

  /// A number for each of `count` observations. They are NaN if it has no such column.
  [[nodiscard]] std::vector<double> read(const std::string& name, std::size_t count) const {
    std::vector<double> numbers(count, missing);
    if (table_ && has(name)) {
      const std::size_t column = table_->column({lower_case(name)});
      for (std::size_t k = 0; k < count; ++k)
        numbers[k] = cell(k, column, name.starts_with("prior_"));
    } else if (has(name)) {
      numbers = file_->read(name);
    }
    if (numbers.size() < count)
      throw bad_input("{}: '{}' must have a number for each observation", file_->path().string(),
                      name);
    std::ranges::replace_if(numbers, is_missing_mark, missing);
    return numbers;
  }

 private:
  [[nodiscard]] double cell(std::size_t row, std::size_t column, bool is_a_prior) const {
    const double number =
        is_blank(table_->text(row, column)) ? missing : table_->number(row, column);
    if (is_a_prior && (number == -9999 || number == -999))
      throw table_->error(row, column,
                          "this looks like a mark; leave the cell of a missing prior empty");
    return number;
  }

  std::optional<CsvFile> table_;
  std::optional<NetcdfFile> file_;
};

/// Calls `use(k, its own lines, its numbers)` for each observation that has any in those columns.
template <typename Use>
void for_each_with(const Names& names, const ExtraColumns& extra, ObservationSequence& sequence,
                   Use use) {
  const std::size_t count = sequence.observations.size();
  std::vector<std::vector<double>> columns;
  for (const std::string& name : names) columns.push_back(extra.read(name, count));
  std::vector<double> numbers(names.size());
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t c = 0; c < names.size(); ++c) numbers[c] = columns[c][k];
    if (std::ranges::all_of(numbers, [](double number) { return std::isnan(number); })) continue;
    sequence.details.resize(count);
    use(k, sequence.details[k].own_lines, numbers);
  }
}

/// The metadata of one file's observations, by name.
class NamedNumbers {
 public:
  NamedNumbers(const std::filesystem::path& path, const ObservationSequence& sequence)
      : path_(path),
        sequence_(sequence),
        extra_(path, format_to_read(path)),
        has_beams_(std::ranges::any_of(sequence.details, [](const auto& one) {
          return radar_record_in(one.own_lines).has_value();
        })) {}

  double operator()(std::size_t k, const std::string& name) {
    const auto place_in = [&](const auto& names) {
      return static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    };
    if (const std::size_t c = place_in(sequence_.copy_names); c < sequence_.copy_names.size())
      return is_missing_mark(sequence_.details[k].columns[c]) ? missing
                                                              : sequence_.details[k].columns[c];
    if (!known_.contains(name) && extra_.has(name))
      known_[name] = extra_.read(name, sequence_.observations.size());
    if (known_.contains(name)) return known_[name][k];
    if (place_in(radar_columns) < radar_columns.size() && !sequence_.details.empty()) {
      if (const auto record = radar_record_in(sequence_.details[k].own_lines))
        return (*record)[place_in(radar_columns)];
      if (has_beams_) return missing;
    }
    throw bad_input("{}: it has no {}, which an operator needs", path_.string(), excerpt(name));
  }

 private:
  std::filesystem::path path_;
  const ObservationSequence& sequence_;
  ExtraColumns extra_;
  bool has_beams_;
  std::map<std::string, std::vector<double>> known_;
};

/// Calls `use(path, its observations, rows)` for each file. The rows are those of the chosen
/// observations that it has, each with its place in that file.
template <typename Use>
void for_each_file(const ChosenObservations& chosen, Use use) {
  for (std::size_t first = 0; const std::filesystem::path& path : chosen.paths) {
    const ObservationSequence sequence = read_observation_file(path, Detail::all, chosen.order);
    const Range own{first, first + sequence.observations.size()};
    std::vector<std::pair<std::size_t, std::size_t>> rows;
    for (std::size_t row = 0; row < chosen.places.size(); ++row) {
      if (own.contains(chosen.places[row])) rows.emplace_back(row, chosen.places[row] - first);
    }
    use(path, sequence, rows);
    first = own.end;
  }
}

}  // namespace

Rows read_metadata(const ChosenObservations& chosen, std::size_t length,
                   const std::function<const Names&(std::size_t row)>& names_of) {
  Rows metadata(chosen.places.size(), length);
  std::ranges::fill(metadata.from(0, metadata.size()), 0.0);
  for_each_file(chosen,
                [&](const auto& path, const ObservationSequence& sequence, const auto& rows) {
                  NamedNumbers number_of(path, sequence);
                  for (const auto& [row, k] : rows) {
                    for (std::size_t c = 0; const std::string& name : names_of(row))
                      metadata[row][c++] = number_of(k, name);
                  }
                });
  return metadata;
}

void adopt_columns(const std::filesystem::path& path, const ObservationFormat& format,
                   ObservationSequence& sequence) {
  const ExtraColumns extra(path, format);
  const auto beam = std::span(radar_columns).subspan(3, 3);
  if (std::ranges::any_of(beam, [&](const auto& name) { return extra.has(name); })) {
    for (const std::string name : beam) {
      if (!extra.has(name))
        throw bad_input("{}: it has no '{}', but the rest of a radar's beam", path.string(), name);
    }
    for_each_with({radar_columns.begin(), radar_columns.end()}, extra, sequence,
                  [](std::size_t k, std::string& lines, const std::vector<double>& numbers) {
                    RadarRecord record{};
                    std::ranges::copy(numbers, record.begin());
                    if (lines.empty() && !std::isnan(record[3])) lines = lines_of(record, k + 1);
                  });
  }
  Names names;
  while (extra.has(prior_name(names.size()))) names.push_back(prior_name(names.size()));
  for_each_with(names, extra, sequence,
                [](std::size_t k, std::string& lines, const std::vector<double>& priors) {
                  if (lines.find("external_FO") != std::string::npos) return;
                  lines += fmt::format("{}external_FO {} {}\n", lines.empty() ? "" : "\n",
                                       priors.size(), k + 1);
                  for (const double prior : priors)
                    lines += fmt::format(" {}", std::isnan(prior) ? dart_missing : prior);
                });
}

Rows read_precomputed_priors(const ChosenObservations& chosen, std::size_t members,
                             const std::function<bool(std::size_t row)>& is_wanted) {
  Rows all(chosen.places.size(), members);
  for_each_file(
      chosen, [&](const auto& path, const ObservationSequence& sequence, const auto& rows) {
        const PriorsOf in_copies = from_copies(sequence);
        for (const auto& [row, k] : rows) {
          if (!is_wanted(row)) continue;
          std::vector<double> priors =
              from_own_lines(k < sequence.details.size() ? sequence.details[k].own_lines : "");
          if (priors.empty()) priors = in_copies(k);
          if (priors.empty() && !sequence.counts_levels && !sequence.details.empty())
            priors.assign(members, missing);
          if (priors.size() < members)
            throw bad_input(
                "{}: observation {} has {} for {} members; they go in an external_FO record, "
                "or in columns named prior_1, prior_2 and so on",
                path.string(), k + 1, counted(priors.size(), "precomputed prior"), members);
          std::replace_copy(priors.data(), priors.data() + members, all[row].begin(), dart_missing,
                            missing);
        }
      });
  return all;
}

}  // namespace volley
