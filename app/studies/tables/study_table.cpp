#include "app/studies/tables/study_table.hpp"

#include "app/cli/provenance.hpp"
#include "core/elementary.hpp"

namespace volley {
namespace {

/// Where each run was made. Two builds count as two machines, and so do two numbers of ranks unless
/// the study sets those itself.
Names machines_of(const std::vector<KeptRun>& runs) {
  const bool has_one_build = std::ranges::all_of(runs, [&](const KeptRun& run) {
    return run.summary.provenance.commit == runs.front().summary.provenance.commit;
  });
  Names machines;
  for (const KeptRun& run : runs) {
    const std::size_t ranks = run.setting.launch.contains("ranks") ? 1 : run.summary.costs.size();
    machines.push_back(machine_of(run.summary.provenance) +
                       (ranks > 1 ? ", " + counted(ranks, "rank") : "") +
                       (has_one_build ? "" : ", commit " + run.summary.provenance.commit));
  }
  return machines;
}

/// Times belong to their machine. Scores do not, so the parts of a job array may run anywhere.
bool needs_rows_by_machine(const std::vector<KeptRun>& runs, const Names& machines, bool is_timed) {
  std::map<std::string, std::string> first;
  for (std::size_t r = 0; r < runs.size(); ++r) {
    if (!runs[r].is_settled()) continue;
    if (first.try_emplace(is_timed ? "" : runs[r].name(), machines[r]).first->second != machines[r])
      return true;
  }
  return false;
}

/// The stretches of rows that have the same `key`.
template <typename Row, typename Key>
std::vector<std::span<Row>> stretches_of(std::span<Row> rows, Key key) {
  std::vector<std::span<Row>> stretches;
  for (auto first = rows.begin(); first != rows.end();) {
    const auto last =
        std::find_if(first, rows.end(), [&](const Row& row) { return key(row) != key(*first); });
    stretches.emplace_back(std::exchange(first, last), last);
  }
  return stretches;
}

/// A row that has those runs of the first sound row whose numbers all the sound rows have.
StudyTable::Row shared_runs(std::span<const StudyTable::Row> rows) {
  std::optional<StudyTable::Row> shared;
  for (const StudyTable::Row& row : rows) {
    if (!row.is_sound()) continue;
    if (!shared) shared = row;
    std::erase_if(shared->runs,
                  [&](const KeptRun& run) { return row.run_numbered(run.number) == nullptr; });
  }
  return shared.value_or(StudyTable::Row());
}

void warn_of_lost_members(const StudyTable::Row& row, Names& warnings) {
  for (const KeptRun& run : row.runs) {
    if (run.summary.lost_members == 0) continue;
    warnings.push_back(fmt::format("{}, seed {}: the run lost {}, so its scores may not compare",
                                   row.setting.name(), run.seed,
                                   counted(run.summary.lost_members, "member")));
  }
}

}  // namespace

std::size_t StudyTable::Row::failed() const {
  return static_cast<std::size_t>(std::ranges::count_if(runs, &KeptRun::has_failed));
}

std::size_t StudyTable::Row::diverged() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      runs, [](const KeptRun& run) { return run.summary.diverged && !run.has_failed(); }));
}

Estimate StudyTable::Row::mean(std::size_t measure) const {
  std::vector<double> values;
  for (const KeptRun& run : runs) {
    if (!run.has_failed()) values.push_back(run.measured[measure]);
  }
  return estimate_from(values);
}

const KeptRun* StudyTable::Row::run_numbered(std::uint64_t number) const {
  const auto found = std::ranges::lower_bound(runs, number, {}, &KeptRun::number);
  return found == runs.end() || found->number != number || found->has_failed() ? nullptr : &*found;
}

double StudyTable::Row::mean_beside(const Row& other, std::size_t measure) const {
  std::vector<double> values;
  for (const KeptRun& run : runs) {
    if (other.run_numbered(run.number) != nullptr && !run.has_failed())
      values.push_back(run.measured[measure]);
  }
  return estimate_from(values).mean;
}

Estimate StudyTable::Row::change_from(const Row& other, std::size_t measure) const {
  std::vector<double> changes;
  for (const KeptRun& run : runs) {
    if (const KeptRun* pair = other.run_numbered(run.number); pair != nullptr && !run.has_failed())
      changes.push_back(run.measured[measure] - pair->measured[measure]);
  }
  return estimate_from(changes);
}

StudyTable::StudyTable(Plan plan, std::vector<KeptRun> runs,
                       std::shared_ptr<const Registry> registry)
    : plan_(std::move(plan)), registry_(std::move(registry)) {
  std::vector<Row> planned;
  std::map<std::string, std::size_t> places;
  std::vector<std::map<std::uint64_t, bool>> is_made;
  const auto repeats_of = [&](const Setting& setting) -> auto& {
    const auto [place, is_new] = places.try_emplace(setting.code(), planned.size());
    if (is_new) planned.push_back({setting});
    is_made.resize(planned.size());
    return is_made[place->second];
  };
  for (const Setting& setting : plan_.settings) {
    auto& repeats = repeats_of(setting);
    for (std::size_t r = 0; r < setting.repeats; ++r) repeats[setting.first + r];
  }
  for (const KeptRun& run : runs) repeats_of(run.setting)[run.number] = true;
  for (std::size_t p = 0; p < planned.size(); ++p) {
    planned_ += planned[p].planned = is_made[p].size();
    for (const auto& [number, is_there] : is_made[p]) missing_ += is_there ? 0 : 1;
  }
  fill(std::move(runs), planned, places);
  for (Row& row : rows_) {
    drop_second_copies(row);
    warn_of_lost_members(row, warnings_);
    has_arms_ = has_arms_ || !row.setting.arm.empty();
    for (const auto& [key, value] : row.setting.values) {
      if (!contains(keys_, key)) keys_.push_back(key);
    }
  }
  for (const std::span<Row> arm : stretches_of(std::span(rows_), [&](const Row& row) {
         return std::pair(is_by_machine_ ? row.machine : "", row.setting.arm);
       }))
    mark_the_best(arm);
}

/// Makes the rows, by machine, then by arm, and then in the order of the plan.
void StudyTable::fill(std::vector<KeptRun> runs, const std::vector<Row>& planned,
                      const std::map<std::string, std::size_t>& places) {
  const Names machines = machines_of(runs);
  is_by_machine_ = needs_rows_by_machine(runs, machines, plan_.command == "bench");
  std::map<std::string, std::size_t> arms;
  for (const Row& row : planned) arms.try_emplace(row.setting.arm, arms.size());
  std::map<std::tuple<std::string, std::size_t, std::size_t>, Row> rows;
  const auto row_at = [&](const std::string& machine, std::size_t place) -> Row& {
    return rows.try_emplace({machine, arms[planned[place].setting.arm], place}, planned[place])
        .first->second;
  };
  for (std::size_t place = 0; place < planned.size() && !is_by_machine_; ++place) {
    if (planned[place].planned > 0) row_at("", place);
  }
  for (std::size_t r = 0; r < runs.size(); ++r) {
    Row& row = row_at(is_by_machine_ ? machines[r] : "", places.at(runs[r].setting.code()));
    if (row.machine.find(machines[r]) == std::string::npos)
      row.machine += (row.machine.empty() ? "" : "; ") + machines[r];
    row.runs.push_back(std::move(runs[r]));
  }
  for (auto& [key, row] : rows) rows_.push_back(std::move(row));
}

/// A second measurement of a time or of the bits is news, but not one of a score.
void StudyTable::drop_second_copies(Row& row) {
  std::ranges::stable_sort(
      row.runs, {}, [](const KeptRun& run) { return std::pair(run.number, run.has_failed()); });
  const auto is_a_copy = [&](const KeptRun& first, const KeptRun& second) {
    if (first.number != second.number) return false;
    if (second.has_failed()) return true;
    if (row.setting.launch.contains("ranks")) return false;
    if (first.fingerprint != second.fingerprint)
      warnings_.push_back(fmt::format("{} and {} are one run, but differ; the first is taken",
                                      first.folder.string(), second.folder.string()));
    return true;
  };
  row.runs.erase(std::unique(row.runs.begin(), row.runs.end(), is_a_copy), row.runs.end());
  row.planned = is_by_machine_ ? row.runs.size() : std::max(row.planned, row.runs.size());
}

/// The best has the least product of the errors that rank, to which their units make no difference.
/// An arm needs one to stand for it, but otherwise none is best if all tie.
/// Seeds differ in how hard they are, so only those count that all the sound rows have.
void StudyTable::mark_the_best(std::span<Row> arm) {
  const Row shared = shared_runs(arm);
  std::multimap<double, Row*> candidates;
  for (Row& row : arm) {
    if (row.is_sound() && row.runs.size() > shared.runs.size() &&
        !row.setting.launch.contains("ranks"))
      warnings_.push_back(
          shared.runs.empty()
              ? "the settings have no seed in common, so the best may only have the easiest"
              : fmt::format("the settings are ranked on the {} that they all have, though some "
                            "means are of more",
                            counted(shared.runs.size(), "seed")));
    double sum = 0;
    for (std::size_t m = 0; m < plan_.measures.size(); ++m)
      sum += plan_.measures[m].ranks
                 ? math::log(row.mean_beside(shared.runs.empty() ? row : shared, m) + 1e-300)
                 : 0;
    if (!std::isnan(sum) && (row.is_sound() || (has_arms_ && arm.size() == 1)))
      candidates.emplace(sum, &row);
  }
  const bool all_tie =
      candidates.size() > 1 && candidates.begin()->first == candidates.rbegin()->first;
  if (!candidates.empty() && (has_arms_ || !all_tie)) candidates.begin()->second->is_best = true;
}

std::vector<std::span<const StudyTable::Row>> StudyTable::groups() const {
  return stretches_of(std::span(rows_),
                      [&](const Row& row) { return is_by_machine_ ? row.machine : ""; });
}

Cells StudyTable::label(const Row& row) const {
  Cells cells;
  if (has_arms_) cells.push_back({"arm", row.setting.arm});
  for (const std::string& key : keys_) cells.push_back({key, row.setting.value_of(key)});
  return cells;
}

std::string StudyTable::name(const Row& row) const {
  const std::string words = row.setting.name();
  return is_by_machine_ ? words + (words.empty() ? "" : " on ") + row.machine : words;
}

std::size_t StudyTable::failed_runs() const {
  std::size_t count = 0;
  for (const Row& row : rows_) count += row.failed();
  return count;
}

bool StudyTable::have_all_failed() const {
  return std::ranges::all_of(rows_, [](const Row& row) { return row.failed() == row.runs.size(); });
}

bool StudyTable::is_complete() const {
  return missing_ == 0 && !have_all_failed() && std::ranges::all_of(rows_, [](const Row& row) {
           return std::ranges::all_of(row.runs, &KeptRun::is_settled);
         });
}

}  // namespace volley
