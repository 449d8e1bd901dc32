#include "app/studies/tables/tables.hpp"

namespace volley {
namespace {

std::string marks_of(const StudyTable::Row& row) {
  if (row.is_best && row.is_sound()) return "best";
  Names marks;
  for (const auto& [count, words] :
       {std::pair(row.diverged(), "diverged"), std::pair(row.failed(), "blew up"),
        std::pair(row.planned - row.runs.size(), "not run")}) {
    if (count > 0) marks.push_back(fmt::format("{} {}", count, words));
  }
  return join(marks);
}

std::string winners_of(const StudyTable& table) {
  if (table.has_arms()) return "";
  std::string text;
  for (const StudyTable::Row& row : table.rows()) {
    if (!row.is_best) continue;
    text += "Best: " + table.name(row) + "\n";
    if (const std::string doubt = doubt_about(row, table.rows()); !doubt.empty())
      text += "     " + doubt + "\n";
  }
  return text.empty() ? "None is best: the scores are all the same, or no setting was sound and "
                        "scored in all its runs.\n"
                      : text;
}

}  // namespace

Tables sweep_tables(const StudyTable& table) {
  const std::vector<StudyMeasure>& measures = table.plan().measures;
  std::vector<Cells> shown;
  std::vector<Cells> lines;
  std::set<std::size_t> seeds;
  for (const StudyTable::Row& row : table.rows()) {
    const Cells label =
        (table.is_by_machine() ? Cells{{"machine", row.machine}} : Cells()) + table.label(row);
    Cells& brief = shown.emplace_back(label);
    Cells line = label;
    for (std::size_t m = 0; m < measures.size(); ++m) {
      if (!measures[m].is_averaged) continue;
      const std::string heading = measures[m].heading();
      const Estimate mean = row.mean(m);
      line.push_back({heading, figure(mean.mean, 6)});
      line.push_back({heading + " margin", figure(mean.margin)});
      if (measures[m].region.empty() && (!table.has_arms() || measures[m].is_an_error))
        brief.push_back({heading, with_margin(mean)});
    }
    brief.push_back({"", marks_of(row)});
    lines.push_back(line + Cells{{"repeats", std::to_string(row.runs.size())},
                                 {"diverged", std::to_string(row.diverged())},
                                 {"blew up", std::to_string(row.failed())},
                                 {"best", row.is_best ? "1" : "0"}});
    if (!row.runs.empty()) seeds.insert(row.runs.size());
  }
  Tables tables{.text = fmt::format("\n{}\nMeans of {}{}{}, ranked by the {}.\n{}",
                                    TextTable::of(shown).aligned(),
                                    seeds.size() > 1 ? fmt::format("{} to ", *seeds.begin()) : "",
                                    counted(*seeds.rbegin(), "seed"),
                                    *seeds.rbegin() > 1 ? ", with 95% confidence intervals" : "",
                                    table.plan().ranking, winners_of(table)),
                .files = {{"sweep.csv", TextTable::of(lines).csv()}},
                .status = table.have_all_failed() ? 1 : 0};
  add_pairs(table, "sweep-arms.csv", tables);
  return tables;
}

}  // namespace volley
