#include "app/studies/kept/score_series.hpp"

#include <sstream>

#include "app/cli/arguments.hpp"
#include "io/csv.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

void read_score_table(const std::filesystem::path& path, ScoreSeries& series) {
  std::istringstream lines(read_text_file(path));
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    const Names cells = split_list(line);
    if (cells.size() != 1 + series.variables.size() * Scores::names.size())
      throw bad_input("{} is damaged", path.string());
    auto cell = cells.begin();
    series.seconds.push_back(parse_number(*cell).value_or(missing));
    for (Scores& scores : series.cycles.emplace_back(series.variables.size())) {
      for (double& score : scores.values) score = parse_number(*++cell).value_or(missing);
    }
  }
}

void read_score_columns(const NetcdfFile& file, ScoreSeries& series) {
  series.cycles.resize(file.whole_slab("time").size(),
                       std::vector<Scores>(series.variables.size()));
  for (std::size_t v = 0; v < series.variables.size(); ++v) {
    for (std::size_t s = 0; s < Scores::names.size(); ++s) {
      const std::string name = series.variables[v] + "_" + Scores::names[s];
      std::vector<double> column =
          file.has_variable(name) ? file.read(name) : std::vector<double>();
      column.resize(series.cycles.size(), missing);
      for (std::size_t c = 0; c < column.size(); ++c) series.cycles[c][v].values[s] = column[c];
    }
  }
}

}  // namespace

ScoreSeries ScoreSeries::read(const std::filesystem::path& folder, const Names& variables) {
  ScoreSeries series{variables};
  if (exists(folder / "scores.csv")) {
    read_score_table(folder / "scores.csv", series);
  } else if (exists(folder / "diagnostics.nc")) {
    read_score_columns(NetcdfFile::open(folder / "diagnostics.nc"), series);
  }
  return series;
}

void ScoreSeries::write(const std::filesystem::path& folder) const {
  Names heading{"seconds"};
  for (const std::string& variable : variables) {
    for (const char* score : Scores::names) heading.push_back(variable + "_" + score);
  }
  std::string text = csv_line(heading);
  const auto out = std::back_inserter(text);
  for (std::size_t c = 0; c < cycles.size(); ++c) {
    fmt::format_to(out, "{:.0f}", seconds[c]);
    for (const Scores& scores : cycles[c]) {
      for (const double score : scores.values) {
        text += ',';
        if (!std::isnan(score)) fmt::format_to(out, "{}", score);
      }
    }
    text += '\n';
  }
  write_text_file(folder / "scores.csv", text);
}

}  // namespace volley
