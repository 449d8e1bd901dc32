#include "app/config/experiment/sections.hpp"
#include "core/digest.hpp"

namespace volley {
namespace {

/// Short stretches from all over a state, which are enough to tell it from another.
std::vector<double> sample_of(const StoredEnsemble& file, const StateSpace& space) {
  constexpr std::size_t stretches = 16;
  constexpr std::size_t longest = 256;
  StoredEnsemble::Reader reader(file, space);
  std::vector<double> sample;
  for (std::size_t s = 0; s < stretches; ++s) {
    const Range part = share(space.size(), stretches, s);
    std::vector<double> values(std::min(longest, part.size()));
    reader(0, part.begin, values);
    std::ranges::copy_if(values, std::back_inserter(sample),
                         [](double x) { return !std::isnan(x); });
  }
  return sample;
}

}  // namespace

// A script that cycles undated files starts every run at day 0, and each station would get the same
// error every time. The observations' time and the truth tell its cycles apart. The members do not
// count, so that two ensembles can be compared on the same observations.
std::uint64_t seed_of_the_cycle(const Section& top, const Experiment& experiment,
                                Communicator& comm) {
  if (experiment.makes_forecasts() || experiment.ensemble.file->has_time() ||
      top.section("cycles").has("start"))
    return experiment.seed;
  std::vector<double> marks;
  if (experiment.truth && experiment.observations.simulated)
    marks = top.section("truth").blame(
        "file", [&] { return sample_of(*experiment.truth->file, experiment.space()); });
  Time last(0);
  for (const Observation& one : experiment.observations.stored) last = std::max(last, one.time);
  if (const double seconds = largest_over(comm, static_cast<double>(last.count())); seconds > 0)
    marks.push_back(seconds);
  return marks.empty() ? experiment.seed : hash_of(marks, experiment.seed);
}

}  // namespace volley
