#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/grids/area.hpp"
#include "core/time/date_text.hpp"
#include "covariance/covariance.hpp"
#include "filter/cycle.hpp"
#include "filter/method.hpp"
#include "filter/schedule.hpp"
#include "models/external/nested.hpp"
#include "observations/networks/error_shape.hpp"
#include "observations/networks/network.hpp"

// The typed and checked form of an experiment file.

namespace volley {

struct TruthSettings {
  std::shared_ptr<const Model> model;
  std::optional<StoredEnsemble> file{};  ///< Where it starts, in place of the model's own state.
  Duration spin_up{0};
  /// If it has other grids or variables than the model: those, under the model's names for them.
  std::shared_ptr<const StateSpace> own_space{};
  std::shared_ptr<const Covariance> departure{};  ///< From the spun-up state, if it is a draw too.
  std::optional<std::uint64_t> seed{};            ///< Of its own draws, if not the experiment's.
};

struct ForecastSettings {
  Duration every;  ///< Between the analyses from which they start.
  Duration length;
};

/// Of the forecasts whose error the observations are held to account for.
struct ImpactSettings {
  ForecastSettings forecasts;
  std::vector<double> weights;  ///< Of each variable's mean squared error.
};

/// Where members that are not in a file come from.
enum class Draw : std::uint8_t {
  round_truth,  ///< The truth plus a perturbation.
  with_truth,   ///< The spun-up state plus a perturbation, and so is the truth.
  long_run      ///< States of one long run of the model.
};
inline constexpr std::array draw_names{"round_truth", "with_truth", "long_run"};

struct EnsembleSettings {
  std::size_t members = 0;
  std::optional<StoredEnsemble> file;
  Draw draw = Draw::round_truth;
  std::shared_ptr<const Covariance> covariance;  ///< Of the perturbations.
  Duration separation{0};                        ///< Of the states of a long run.

  [[nodiscard]] MemberFiles files() const { return {file ? &*file : nullptr, members}; }
};

/// What is added at the end of each forecast. Either may be null.
struct ModelError {
  std::shared_ptr<const Covariance> truth{};
  std::shared_ptr<const Covariance> forecast{};
};

/// A simulated network. The n-th makes observations of the n-th type.
struct Instrument {
  std::shared_ptr<const Network> network;
  double error_variance;
  Duration lead{0};        ///< How long before the analysis it observes.
  double gross_share = 0;  ///< Of its observations that are off by one to two times `gross_size`.
  double gross_size = 0;
  double bias = 0;
  Marginal range{};                          ///< Its errors are cut off at these bounds.
  double assumed_variance = error_variance;  ///< What the filter is told.
  ErrorShape shape{};
};

/// What is known of observations that have been prepared, and so are not in their files' order.
struct PreparedInput {
  std::vector<std::size_t> origins;  ///< The places in the files of this rank's.
  Names stations;                    ///< Only rank 0 has these, for the observations of all ranks.
  Names skipped;                     ///< It alone has these too: a line for each kind.
};

/// Either instruments that observe the truth, or the observations of a file.
struct ObservingSystem {
  std::vector<Instrument> instruments;
  std::vector<Observation> stored;  ///< This rank's stretch of them.
  std::size_t first_stored = 0;     ///< Where that starts.
  std::size_t stored_count = 0;     ///< On all ranks.
  std::size_t most_stored_in_a_cycle = 0;
  bool has_identity_observations = false;
  bool simulated = false;                      ///< The values are drawn from the truth.
  std::vector<std::filesystem::path> files{};  ///< Of the stored ones.
  std::optional<Duration> window{};            ///< Round each analysis, in which they must lie.
  std::shared_ptr<const Rows>
      priors{};  ///< The precomputed ones of `stored`, if any type has them.
  std::shared_ptr<const Rows> metadata{};     ///< That of `stored`, if any type needs some.
  std::vector<ObservationType> true_types{};  ///< For a truth that has its own grids.
  DateOrder date_order = DateOrder::unknown;
  bool counted_levels = false;  ///< That file's model levels were counts from 1.
  TimeAxis axis{};              ///< On which the results give their times.
  std::shared_ptr<const PreparedInput> prepared{};

  /// The place among the files' observations of this rank's k-th.
  [[nodiscard]] std::size_t origin_of(std::size_t k) const {
    return prepared ? prepared->origins[k] : first_stored + k;
  }
  /// An upper bound on the run's number of observations.
  [[nodiscard]] std::size_t total(const Schedule& schedule) const;
  [[nodiscard]] std::size_t most_in_a_cycle() const;
};

/// The scores that are asked for beyond the usual ones.
struct ScoreSettings {
  std::vector<Area> regions{};
  bool levels = false;
  bool maps = false;
  bool fair_crps = false;

  /// The whole domain, which has no name, and then the regions.
  [[nodiscard]] std::vector<Area> with_the_whole() const {
    std::vector<Area> all(1);
    all.insert(all.end(), regions.begin(), regions.end());
    return all;
  }
};

struct OutputSettings {
  Duration member_interval{0};  ///< Between the records of members.nc; 0 for none.
  Duration field_interval{0};   ///< Between the fields in diagnostics.nc; 0 for none.
  bool checksums = false;
  bool checksums_of_all = false;  ///< They cover what is handed on beside the members too.
  bool obs_seq = false;
  bool restart_files = false;
  std::size_t checkpoint_cycles = 0;                        ///< Between checkpoints; 0 for none.
  std::optional<std::pair<std::size_t, Stage>> snapshot{};  ///< Its cycle and stage.
};

struct Experiment {
  std::shared_ptr<const Model> model;
  std::uint64_t seed = 1;
  Schedule schedule;
  std::optional<TruthSettings> truth;
  EnsembleSettings ensemble;
  ModelError model_error;
  ObservingSystem observations;
  AnalysisSettings analysis;
  Method method;
  std::optional<Method> reference;  ///< An optimal filter that runs beside the method.
  bool incremental_update = false;
  bool is_in_bands = false;  ///< The ranks share the forecast by latitudes, and not by members.
  std::optional<ForecastSettings> forecasts;
  std::optional<ImpactSettings> impact;
  ScoreSettings scores;
  Simd simd = Simd::automatic;
  Interconnect interconnect;
  OutputSettings output;

  [[nodiscard]] const StateSpace& space() const { return model->space(); }
  [[nodiscard]] std::uint64_t truth_seed() const { return truth->seed.value_or(seed); }
  /// Those of an external model, with the outer one first.
  [[nodiscard]] std::vector<const External*> domains() const;
  /// Null unless the model is external. Of one with nests, it is the outer domain.
  [[nodiscard]] const External* external() const {
    const std::vector<const External*> all = domains();
    return all.empty() ? nullptr : all[0];
  }
  /// Null unless one makes the forecasts.
  [[nodiscard]] const OutsideProgram* program() const {
    return external() != nullptr && external()->program() ? &*external()->program() : nullptr;
  }
  [[nodiscard]] bool makes_forecasts() const {
    return model->can_advance() || program() != nullptr;
  }
  /// Whether its bits depend on the number of ranks, as with high_latency and localization.
  [[nodiscard]] bool is_regional() const {
    return method.serial && method.serial->implementation == Implementation::high_latency &&
           method.serial->localization.is_active();
  }
  [[nodiscard]] bool has_observations() const { return observations.total(schedule) > 0; }
  /// The cycle to which a stored observation belongs, which may lie outside the run.
  [[nodiscard]] std::int64_t cycle_of(const Observation& observation) const;
  /// Whether such forecasts start from the analysis of this cycle.
  [[nodiscard]] bool launches(const ForecastSettings& settings, const Cycle& cycle) const {
    return cycle.number >= schedule.burn_in &&
           (cycle.time - schedule.start) % settings.every == Duration::zero();
  }
  /// How far they go beyond an analysis.
  [[nodiscard]] Duration longest_forecast() const {
    return std::max(forecasts ? forecasts->length : Duration(0),
                    impact ? impact->forecasts.length : Duration(0));
  }

  [[nodiscard]] bool has_fields_at(Time time) const {
    return output.field_interval > Duration::zero() &&
           (time - schedule.start) % output.field_interval == Duration::zero();
  }
  /// Whether the states of a run with this model and this error must be whole on a rank, as they
  /// are unless nothing that is done to them links one element with another.
  [[nodiscard]] bool needs_whole_states(const Model& stepped, const Covariance* error) const;
  /// Where the spin-up starts, or the long run for the ensemble.
  [[nodiscard]] Time earliest_time() const;
  /// The type in which the members are held. It is floats only where that changes none of them.
  [[nodiscard]] Precision storage() const;
  /// An estimate of the bytes that the largest of `ranks` ranks needs.
  [[nodiscard]] double memory_needed(std::size_t ranks) const;
  /// The bytes of a whole covariance matrix, if a method keeps one.
  [[nodiscard]] double covariance_bytes() const {
    return method.covariance_bytes + (reference ? reference->covariance_bytes : 0);
  }
};

}  // namespace volley
