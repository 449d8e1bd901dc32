#include "filter/output/probe.hpp"

#include "core/digest.hpp"
#include "core/grids/ring_grid.hpp"
#include "io/text_file.hpp"

namespace volley {

bool Probe::looks_at(Stage stage, const Experiment& experiment) {
  if (!experiment.abilities.has_members())
    return stage == Stage::observations || stage == Stage::forecast || stage == Stage::analysis;
  if (stage == Stage::prior_inflation) return experiment.prior_inflation.is_active();
  if (stage == Stage::posterior_inflation) return experiment.posterior_inflation.is_active();
  return stage == Stage::forecast ||
         (stage != Stage::posterior_operators && experiment.has_observations());
}

void Probe::after(Stage stage, const Cycle& cycle, Estimator& estimate) {
  EnsembleStore* const ensemble = estimate.ensemble();
  if (stage == Stage::observations) return look_at_observations(cycle);
  if (ensemble == nullptr && stage == Stage::forecast)
    return look(cycle, stage, estimate.moments(Side::prior));
  if (ensemble == nullptr || (stage > Stage::analysis && !looks_at(stage, experiment_))) return;
  if (stage == Stage::operators) return look(cycle, stage, cycle.observations.member_values());
  ensemble->transpose_to_state_complete();
  look(cycle, stage, experiment_.space(), ensemble->members());
}

/// For a method without members, the analysis stage takes in any posterior inflation.
void Probe::after_cycle(const Cycle& cycle, Estimator& estimate) {
  if (estimate.ensemble() == nullptr)
    look(cycle, Stage::analysis, estimate.moments(Side::posterior));
}

/// The sum of the members' hashes, in as many bits as a double holds exactly. Unlike one hash of
/// all members, it does not need them brought together.
void Probe::add_checksums(const Cycle& cycle, Stage stage, const StateSpace& space,
                          const StateComplete& values) {
  constexpr std::uint64_t modulus = std::uint64_t{1} << 52U;
  std::vector<double> mine;
  for (const Variable& variable : space.variables()) {
    std::uint64_t sum = 0;
    for (std::size_t m = values.mine().begin; m < values.mine().end; ++m) {
      sum += hash_of(variable.within(values.member(m)), m);
    }
    mine.push_back(static_cast<double>(sum % modulus));
  }
  const std::vector<double> all = comm_.all_gather(mine);
  for (std::size_t v = 0; v < mine.size() && comm_.is_root(); ++v) {
    std::uint64_t sum = 0;
    for (std::size_t i = v; i < all.size(); i += mine.size())
      sum += static_cast<std::uint64_t>(all[i]);
    checksums_ += fmt::format("{},{},{},{:013x}\n", cycle.number + 1,
                              stage_names[static_cast<std::size_t>(stage)],
                              space.variables()[v].name, sum % modulus);
  }
}

void Probe::look(const Cycle& cycle, Stage stage, const StateSpace& space,
                 const StateComplete& values) {
  if (experiment_.output.checksums) add_checksums(cycle, stage, space, values);
  if (experiment_.output.snapshot != std::pair(cycle.number, stage)) return;
  std::optional<StateFile> file;
  comm_.on_root([&] {
    if (folder_ == nullptr) return;
    file.emplace(folder_->draft("snapshot.nc"), "Snapshot", space, experiment_.schedule.axis,
                 cycle.time);
  });
  write_members(values, file, comm_);
  comm_.on_root([&] {
    if (file) file->close();
  });
}

void Probe::look(const Cycle& cycle, Stage stage, const StateComplete& values) {
  if (values.size() == 0) return;
  look(cycle, stage, StateSpace({{"observations", std::make_shared<RingGrid>(values.size())}}),
       values);
}

void Probe::look(const Cycle& cycle, Stage stage, const Moments& moments) {
  StateComplete both(2, moments.mean.size(), comm_);
  for (std::size_t m = both.mine().begin; m < both.mine().end; ++m) {
    std::copy_n((m == 0 ? moments.mean : moments.variance).begin(), both.size(),
                both.member(m).begin());
  }
  look(cycle, stage, experiment_.space(), both);
}

void Probe::look_at_observations(const Cycle& cycle) {
  StateComplete values(1, cycle.observations.size(), comm_);
  for (std::size_t k = 0; k < values.size() && values.mine().contains(0); ++k) {
    values.member(0)[k] = cycle.observations[k].value;
  }
  look(cycle, Stage::observations, values);
}

void Probe::checkpoint(Archive& archive) {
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

void Probe::close() const {
  if (folder_ == nullptr || !experiment_.output.checksums) return;
  write_text_file(folder_->draft("checksums.csv"), checksums_);
}

}  // namespace volley
