#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "filter/schedule.hpp"
#include "io/ensembles/stored_ensemble.hpp"
#include "io/ensembles/stored_times.hpp"

// A script may end with status 0 although its model has failed, has stopped short, or still waits
// in a queue. So each restart file is compared with what it was before its forecast.

namespace volley {

/// A restart file in brief.
struct Imprint {
  /// Throws if the file is damaged, or has analysed values that are not finite.
  Imprint(const std::filesystem::path& file, const StateSpace& space,
          const std::optional<ValidTime>& wanted);

  std::string bytes;   ///< The digest of the whole file.
  std::string values;  ///< That of the analysed variables.
  std::optional<StoredTimes> times;
  std::size_t record = 0;
};

/// What a forecast has done to a restart file.
struct Progression {
  enum class Clock : std::uint8_t {
    none,
    right,
    unused,  ///< It still has the first time, as it does if the program does not keep time.
    wrong
  };
  bool file_has_changed = false;
  bool values_have_changed = false;
  Clock clock = Clock::none;
  Duration moved{0};  ///< How far the clock has.
};

/// `first` has the file's time at the start of the run. Throws if the forecast has stopped short.
Progression progression_of(const Imprint& before, const Imprint& after, const StoredEnsemble& first,
                           const Schedule& schedule, std::size_t cycle);

/// Some members whose forecasts may not have been made.
struct ForecastDoubt {
  std::string cause;
  bool is_certain = false;
  std::vector<std::size_t> members{};
};

/// The members are judged together, since the others show what the program does when it works.
std::vector<ForecastDoubt> doubts_about(std::span<const Progression> members, Duration length);

}  // namespace volley
