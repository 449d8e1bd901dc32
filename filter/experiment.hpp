#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "assim_tools/serial_filter.hpp"
#include "filter/schedule.hpp"
#include "inflation/inflation.hpp"
#include "models/model.hpp"
#include "models/stored_ensemble.hpp"
#include "observations/network.hpp"

// The typed and checked form of an experiment file.

namespace volley {

enum class Method : std::uint8_t { eakf, perturbed_obs, none };
inline constexpr std::array method_names{"eakf", "perturbed_obs", "none"};

struct TruthSettings {
  std::shared_ptr<const Model> model;
  std::optional<StoredEnsemble> file;  ///< Where it starts, in place of the model's own state.
  Duration spin_up{0};
};

struct EnsembleSettings {
  std::size_t members = 0;
  std::optional<StoredEnsemble> file;
  double spread = 1;  ///< Round the truth, if there is no file.
};

/// A simulated network. The n-th makes observations of the n-th type.
struct Instrument {
  std::shared_ptr<const Network> network;
  double error_variance;
};

/// Either instruments that observe the truth, or the observations of a file.
struct ObservingSystem {
  std::vector<ObservationType> types;
  std::vector<Instrument> instruments;
  std::vector<Observation> stored;
  bool simulated = false;  ///< The values are drawn from the truth.

  [[nodiscard]] Names type_names() const;
  [[nodiscard]] std::size_t total(const Schedule& schedule) const;
  [[nodiscard]] std::size_t most_in_a_cycle(const Schedule& schedule) const;
};

/// The points in a cycle at which two runs can be compared. Each is named for what has just ended.
enum class Stage : std::uint8_t {
  observations,
  forecast,
  prior_inflation,
  operators,
  analysis,
  posterior_inflation
};
inline constexpr std::array stage_names{"observations", "forecast", "prior_inflation",
                                        "operators",    "analysis", "posterior_inflation"};

struct OutputSettings {
  Duration field_interval{0};  ///< Between the fields in diagnostics.nc; 0 for none.
  bool checksums = false;
  std::optional<std::pair<std::size_t, Stage>> snapshot{};  ///< Its cycle and stage.
};

struct Experiment {
  std::shared_ptr<const Model> model;
  std::uint64_t seed = 1;
  Schedule schedule;
  std::optional<TruthSettings> truth;
  EnsembleSettings ensemble;
  ObservingSystem observations;
  QualityControl quality_control;
  Method method = Method::eakf;
  AnalysisSettings analysis;
  Inflation prior_inflation;
  Inflation posterior_inflation;
  NetworkSettings network;
  OutputSettings output;

  [[nodiscard]] const StateSpace& space() const { return model->space(); }
  /// An estimate of the bytes that the largest of `ranks` ranks needs.
  [[nodiscard]] double memory_needed(std::size_t ranks) const;
};

/// The bytes that every rank needs for each state element, observation of a cycle and member,
/// however many ranks share the ensemble.
inline constexpr double bytes_for_an_element = 60;
inline constexpr double bytes_for_an_observation = 400;
inline constexpr double bytes_for_a_member = 256;

}  // namespace volley
