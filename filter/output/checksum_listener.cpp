#include "filter/output/checksum_listener.hpp"

#include "core/digest.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/parallel/checksums.hpp"
#include "io/text_file.hpp"

namespace volley {

std::vector<Named<std::uint64_t>> checksums_beside_members(const States& states,
                                                           const StateSpace& space,
                                                           const Distribution& distribution) {
  std::vector<Named<std::uint64_t>> all;
  for (const auto& [field, values] : states.fields) {
    if (contains({"", "_mean", "_sd"}, field.suffix)) continue;
    const std::vector<std::uint64_t> sums = checksums_of(
        EnsembleComplete::of({values}, distribution.layout()), space, distribution.comm());
    for (std::size_t v = 0; v < sums.size(); ++v)
      all.push_back({space.variables()[v].name + field.suffix, sums[v]});
  }
  for (const auto& [name, values] : states.by_member) all.push_back({name, hash_of(values, 0)});
  return all;
}

bool ChecksumListener::looks_at(Stage stage, const Experiment& experiment) {
  if (!experiment.analysis.abilities.has_members())
    return stage == Stage::observations || stage == Stage::forecast || stage == Stage::analysis;
  if (stage == Stage::prior_inflation) return experiment.analysis.prior_inflation.is_active();
  if (stage == Stage::posterior_inflation)
    return experiment.analysis.posterior_inflation.is_active();
  return stage == Stage::forecast ||
         (stage != Stage::posterior_operators && experiment.has_observations());
}

void ChecksumListener::after(Stage stage, const Cycle& cycle, Estimator& estimate) {
  const EnsembleStore* const ensemble = estimate.ensemble();
  if (stage == Stage::observations) {
    Rows values(cycle.observations.size(), 1);
    for (std::size_t k = 0; k < values.size(); ++k) values[k][0] = cycle.observations[k].value;
    return look(cycle, stage, values);
  }
  if (ensemble == nullptr && stage == Stage::forecast) return look(cycle, stage, estimate);
  if (ensemble == nullptr || (stage > Stage::analysis && !looks_at(stage, experiment_))) return;
  if (stage == Stage::operators) return look(cycle, stage, cycle.observations.member_values());
  look(cycle, stage, experiment_.space(), ensemble->distribution(), estimate.final_states());
}

/// For a method without members, the analysis stage takes in any posterior inflation.
void ChecksumListener::after_cycle(const Cycle& cycle, Estimator& estimate) {
  if (estimate.ensemble() == nullptr) look(cycle, Stage::analysis, estimate);
}

void ChecksumListener::look(const Cycle& cycle, Stage stage, const StateSpace& space,
                            const Distribution& distribution, const States& states) {
  const auto add = [&](const std::string& name, std::uint64_t sum) {
    if (!comm_.is_root()) return;
    checksums_ += fmt::format("{},{},{},{:013x}\n", cycle.number + 1,
                              stage_names[static_cast<std::size_t>(stage)], name,
                              sum % (std::uint64_t{1} << 52U));
  };
  if (experiment_.output.checksums) {
    for (std::size_t v = 0; const std::uint64_t sum : checksums_of(*states.members, space, comm_))
      add(space.variables()[v++].name, sum);
  }
  if (experiment_.output.checksums_of_all) {
    for (const auto& [name, sum] : checksums_beside_members(states, space, distribution))
      add(name, sum);
  }
  if (experiment_.output.snapshot != std::pair(cycle.number, stage) || !folder_.exists) return;
  StateFile{folder_.draft("snapshot.nc"), "Snapshot", experiment_.schedule.axis, cycle.time}.write(
      states, space, distribution);
}

void ChecksumListener::look(const Cycle& cycle, Stage stage, const Rows& values) {
  const ObservationSpace& observations = cycle.observations;
  if (observations.total() == 0) return;
  Tiling mine{{observations.numbers().begin(), observations.numbers().end()}, {}};
  mine.tile_the_rest(lane_multiple);
  const Distribution distribution(observations.total(), std::move(mine), {}, comm_);
  EnsembleComplete tiles(values.length(), distribution.layout());
  for (std::size_t k = 0; k < values.size(); ++k) {
    for (std::size_t m = 0; m < values.length(); ++m)
      tiles.tile(k / lane_multiple).at(m, k) = values[k][m];
  }
  look(cycle, stage,
       StateSpace({{"observations", std::make_shared<RingGrid>(observations.total())}}),
       distribution, {&tiles});
}

void ChecksumListener::look(const Cycle& cycle, Stage stage, Estimator& estimate) {
  const Moments moments =
      estimate.moments(stage == Stage::forecast ? Side::prior : Side::posterior);
  const EnsembleComplete both =
      EnsembleComplete::of({moments.mean, moments.variance}, estimate.distribution().layout());
  look(cycle, stage, experiment_.space(), estimate.distribution(), {&both});
}

void ChecksumListener::checkpoint(Archive& archive) {
  if (!experiment_.output.checksums) return;
  if (archive.has("checksums")) return archive.entry("checksums", checksums_);  // Version 1.
  if (archive.is_restoring()) checksums_.clear();
  archive.journal(
      "checksums",
      [&](Journal& journal) {
        const std::string news = checksums_.substr(std::exchange(saved_, checksums_.size()));
        journal.append(std::vector<double>(news.begin(), news.end()));
      },
      [&](std::span<const double> codes) {
        for (const double code : codes) checksums_ += static_cast<char>(code);
        saved_ = checksums_.size();
      });
}

void ChecksumListener::close() const {
  if (!folder_.exists || !experiment_.output.checksums) return;
  write_text_file(folder_.draft("checksums.csv"), checksums_);
}

}  // namespace volley
