#pragma once

#include "app/config/registry.hpp"
#include "obs_operators/columns/screened_operator.hpp"

// The readers of the sections that describe an analysis. An experiment and a calling program share
// them. Each may use what the earlier ones have read, and its keys are declared beside it.

namespace volley {

/// The model, or the truth, as an operator sees it.
struct ObservedModel {
  const StateSpace& space;
  const ModelFields* fields;  ///< Null if it has none.
};

/// The keys that a network and a file's type share.
Keys type_keys();
/// A type that has only its operator so far. Its name is that of the quantity that it observes.
ObservationType read_operator(Section section, const Registry& registry,
                              const ObservedModel& model);
/// The same for one that has the key `quantity`, and the keys that only such a type has.
ObservationType read_quantity(const Section& section, const ObservedModel& model);
Keys quantity_keys();
/// What becomes of the values of a file's type, or null.
std::function<double(double)> read_value_floor(const Section& section);
/// A pressure, or a model level that has a reference pressure.
Lid read_lid(const Section& section, const std::string& key, const ModelFields* fields);
/// A type that interpolates a variable, in every vertical coordinate that the model has.
ObservationType interpolating(const Variable& variable, const ObservedModel& model);
/// The type that `read` gives, joined with those that it gives for any nests.
ObservationType in_each_domain(const AnalysisSettings& analysis,
                               const std::function<ObservationType(const ObservedModel&)>& read);
/// The whole of a type. `interval` is the length of a forecast, or 0 if Volley sees none of its
/// steps.
ObservationType read_type(const Section& section, const Registry& registry,
                          const AnalysisSettings& analysis, Duration interval);

/// What is known of an analysis's input. A calling program leaves all as it is.
struct AnalysisInput {
  std::shared_ptr<const Model> model{};
  std::optional<StoredEnsemble> file{};  ///< That of the members.
  bool has_observations = true;
  bool has_flags = false;  ///< The observations come with flags.
};

Keys filter_keys();
/// Reads all but the method's own keys. The settings have all that comes before their types, and
/// those.
void read_analysis(const Section& top, const Registry& registry, const AnalysisInput& input,
                   AnalysisSettings& analysis);

// These are its parts.
Keys localization_keys();
void read_localization(const Section& section, std::span<const TaperKind> own_tapers,
                       AnalysisSettings& analysis);

Keys domain_keys();
/// The section `domain`, if there is one.
std::optional<Domain> read_plane(const Section& top);
Keys distribution_keys();
void read_distributions(const Section& top, const Registry& registry, AnalysisSettings& analysis);
Keys bounds_keys();
void read_inflation_and_bounds(const Section& top, const Registry& registry,
                               const AnalysisInput& input, AnalysisSettings& analysis);

}  // namespace volley
