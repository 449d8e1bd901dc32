#include "filter/probe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "core/ring_grid.hpp"
#include "core/text_file.hpp"
#include "diagnostics/digest.hpp"
#include "diagnostics/state_file.hpp"

namespace volley {

Probe::Probe(const Experiment& experiment, OutputFolder* folder, Communicator& comm)
    : experiment_(experiment), folder_(folder), comm_(comm) {}

bool Probe::is_active() const {
  return experiment_.output.checksums || experiment_.output.snapshot.has_value();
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
  if (!is_active() || values.size() == 0) return;
  look(cycle, stage, StateSpace({{"observations", std::make_shared<RingGrid>(values.size())}}),
       values);
}

void Probe::look(const Cycle& cycle, Stage stage, const Moments& moments) {
  if (!is_active()) return;
  StateComplete both(2, moments.mean.size(), comm_);
  for (std::size_t m = both.mine().begin; m < both.mine().end; ++m) {
    std::copy_n((m == 0 ? moments.mean : moments.variance).begin(), both.size(),
                both.member(m).begin());
  }
  look(cycle, stage, experiment_.space(), both);
}

void Probe::look_at_observations(const Cycle& cycle) {
  if (!is_active()) return;
  StateComplete values(1, cycle.observations.size(), comm_);
  for (std::size_t k = 0; k < values.size() && values.mine().contains(0); ++k) {
    values.member(0)[k] = cycle.observations[k].value;
  }
  look(cycle, Stage::observations, values);
}

void Probe::keep(Archive& archive) {
  if (!experiment_.output.checksums) return;
  if (archive.has("checksums")) return archive.keep("checksums", checksums_);  // Version 1.
  if (archive.is_restoring()) checksums_.clear();
  archive.keep_growing(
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
