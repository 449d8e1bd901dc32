#include "observations/formats/extra_columns.hpp"

#include <bit>

#include "io/text_file.hpp"
#include "observations/formats/obs_seq/list_reader.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/table/table_stretch.hpp"

namespace volley {
namespace {

/// For one observation of a file, as many as it has.
using PriorsOf = std::function<std::vector<double>(std::size_t)>;

std::string prior_name(std::size_t member) { return fmt::format("prior_{}", member + 1); }

/// DART ends a binary type's records with the number of members and -123, and then the priors.
std::vector<double> from_binary_lines(const Names& lines) {
  const std::string& last = lines.back();
  const bool is_big_endian = last.starts_with("binary-be");
  const std::string mark = is_big_endian ? "ffffff85" : "85ffffff";
  if (lines.size() < 2 || !lines[lines.size() - 2].ends_with(mark)) return {};
  const std::size_t first = last.find(':') + 1;
  const std::size_t size = last[first - 2] == '4' ? 4 : 8;
  std::vector<double> priors;
  for (std::size_t at = first; at + 2 * size <= last.size(); at += 2 * size) {
    std::uint64_t bits = 0;
    for (std::size_t byte = 0; byte < size; ++byte) {
      const std::size_t place = is_big_endian ? byte : size - 1 - byte;
      bits = bits << 8U | std::stoul(last.substr(at + 2 * place, 2), nullptr, 16);
    }
    priors.push_back(size == 8 ? std::bit_cast<double>(bits)
                               : std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
  }
  return priors;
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

PriorsOf from_table(const std::filesystem::path& path) {
  const auto table =
      std::make_shared<CsvFile>(observation_cells(read_text_file(path), path.string()));
  if (table->find({"prior_0"}))
    throw bad_input("{}: the columns of priors count from 1, not from prior_0", path.string());
  std::vector<std::size_t> columns;
  while (const auto column = table->find({prior_name(columns.size())})) columns.push_back(*column);
  return [table, columns](std::size_t k) {
    std::vector<double> priors;
    for (const std::size_t c : columns) {
      const double prior = is_blank(table->text(k, c)) ? missing : table->number(k, c);
      if (prior == -9999 || prior == -999)
        throw table->error(k, c, "this looks like a mark; leave the cell of a missing prior empty");
      priors.push_back(is_missing_mark(prior) ? missing : prior);
    }
    return priors;
  };
}

PriorsOf from_netcdf(const std::filesystem::path& path) {
  const NetcdfFile file = NetcdfFile::open(path);
  std::vector<std::vector<double>> columns;
  while (file.has_variable(prior_name(columns.size())))
    columns.push_back(file.read(prior_name(columns.size())));
  return [columns = std::move(columns)](std::size_t k) {
    std::vector<double> priors;
    for (const std::vector<double>& column : columns) {
      if (k < column.size()) priors.push_back(column[k]);
    }
    return priors;
  };
}

/// Gives an observation's number in a named column, and throws if the file has no such column.
using NamedColumns = std::function<double(std::size_t k, const std::string& name)>;

NamedColumns columns_in(const std::filesystem::path& path, const ObservationSequence& sequence) {
  const auto lack = [path](const std::string& name) {
    return bad_input("{}: it has no {}, which an operator needs", path.string(), excerpt(name));
  };
  if (format_to_read(path).keeps_every_copy) {
    return [&sequence, lack](std::size_t k, const std::string& name) {
      const Names& copies = sequence.copy_names;
      const auto c = static_cast<std::size_t>(std::ranges::find(copies, name) - copies.begin());
      return c < copies.size() ? sequence.details[k].columns[c] : throw lack(name);
    };
  }
  if (format_to_read(path).takes_date_order) {
    const auto table =
        std::make_shared<CsvFile>(observation_cells(read_text_file(path), path.string()));
    return [table, lack](std::size_t k, const std::string& name) {
      const std::optional<std::size_t> c = table->find({lower_case(name)});
      if (!c) throw lack(name);
      return is_blank(table->text(k, *c)) ? missing : table->number(k, *c);
    };
  }
  return [path, lack, known = std::map<std::string, std::vector<double>>()](
             std::size_t k, const std::string& name) mutable {
    if (!known.contains(name) && NetcdfFile::open(path).has_variable(name))
      known[name] = NetcdfFile::open(path).read(name);
    return k < known[name].size() ? known[name][k] : throw lack(name);
  };
}

}  // namespace

Rows read_metadata(std::span<const std::filesystem::path> paths, DateOrder order, Range mine,
                   std::size_t length,
                   const std::function<const Names&(std::size_t row)>& names_of) {
  Rows rows(mine.size(), length);
  std::ranges::fill(rows.from(0, rows.size()), 0.0);
  for (std::size_t first = 0; const std::filesystem::path& path : paths) {
    const ObservationSequence sequence = read_observation_file(path, Detail::all, order);
    const NamedColumns read = columns_in(path, sequence);
    const Range part = overlap(mine, {first, first + sequence.observations.size()});
    for (std::size_t place = part.begin; place < part.end; ++place) {
      for (std::size_t c = 0; const std::string& name : names_of(place - mine.begin)) {
        const double value = read(place - first, name);
        rows[place - mine.begin][c++] = is_missing_mark(value) ? missing : value;
      }
    }
    first += sequence.observations.size();
  }
  return rows;
}

void adopt_prior_columns(const std::filesystem::path& path, const ObservationFormat& format,
                         ObservationSequence& sequence) {
  if (format.keeps_every_copy) return;
  const PriorsOf in_columns = format.takes_date_order ? from_table(path) : from_netcdf(path);
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    const std::vector<double> priors = in_columns(k);
    if (std::ranges::all_of(priors, [](double prior) { return std::isnan(prior); })) continue;
    sequence.details.resize(sequence.observations.size());
    std::string& lines = sequence.details[k].own_lines;
    if (lines.find("external_FO") != std::string::npos) continue;
    lines += fmt::format("{}external_FO {} {}\n", lines.empty() ? "" : "\n", priors.size(), k + 1);
    for (const double prior : priors)
      lines += fmt::format(" {}", std::isnan(prior) ? dart_missing : prior);
  }
}

Rows read_precomputed_priors(std::span<const std::filesystem::path> paths, DateOrder order,
                             Range mine, std::size_t members,
                             const std::function<bool(std::size_t row)>& is_wanted) {
  Rows rows(mine.size(), members);
  std::size_t first = 0;
  for (const std::filesystem::path& path : paths) {
    const ObservationSequence sequence = read_observation_file(path, Detail::all, order);
    const PriorsOf in_copies = from_copies(sequence);
    const Range part = overlap(mine, {first, first + sequence.observations.size()});
    for (std::size_t place = part.begin; place < part.end; ++place) {
      if (!is_wanted(place - mine.begin)) continue;
      const std::size_t k = place - first;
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
      std::replace_copy(priors.data(), priors.data() + members, rows[place - mine.begin].begin(),
                        dart_missing, missing);
    }
    first += sequence.observations.size();
  }
  return rows;
}

}  // namespace volley
