#include "core/keys/quantities.hpp"
#include "inflation/adaptive.hpp"

namespace volley {
namespace {

/// Where the factors or their deviations are stored, if anywhere.
struct StoredField {
  std::optional<StoredEnsemble> files;
  std::string suffix;
  std::size_t variables = 0;  ///< That have it.

  /// By slot. Collective.
  [[nodiscard]] std::vector<double> read(const StateSpace& space,
                                         const Distribution& distribution) const {
    if (variables == 0) return {};
    Communicator& comm = distribution.comm();
    std::vector<double> block;
    comm.together([&] {
      block = files->read_companion(suffix, space,
                                    share(distribution.size(), comm.size(), comm.rank()));
    });
    return by_slot_from(block, distribution);
  }
};

StoredField read_stored_field(const Section& section, const std::string& key,
                              const InflationContext& context, bool of_deviations) {
  const StateSpace& space = *context.space;
  StoredField field{context.file, adaptive_suffix(context.side, of_deviations)};
  if (section.is(key, "none")) return {};
  if (!section.is(key, "auto")) {
    const std::vector<StoredEnsemble::Part> nests =
        context.file ? context.file->nests() : std::vector<StoredEnsemble::Part>();
    const std::vector paths = nests.empty() ? std::vector{section.file(key)} : section.files(key);
    if (paths.size() != nests.size() + 1)
      throw section.error(key, "it needs a file for each domain");
    const std::filesystem::path& path = paths[0];
    field.files = StoredEnsemble::of_fields(path);
    for (std::size_t n = 0; n < nests.size(); ++n)
      section.blame(key, [&] {
        field.files->add_nest(StoredEnsemble::of_fields(paths[n + 1]), nests[n].space,
                              nests[n].offset);
      });
    // DART's own files of inflation name each field after its variable.
    const auto is_same = [&](const std::filesystem::path& other) {
      return equivalent(path, other);
    };
    const bool holds_members = context.file && std::ranges::any_of(context.file->paths(), is_same);
    if (!holds_members && field.files->count_companions(field.suffix, space) == 0)
      field.suffix = "";
  }
  if (field.files)
    field.variables =
        section.blame(key, [&] { return field.files->count_companions(field.suffix, space); });
  if (section.is(key, "auto") || field.variables == space.variables().size()) return field;
  throw section.error(key, "it must have a field of inflation for each of " + join(space.names()));
}

AdaptiveSettings read_adaptive(const Section& section, Side side, bool is_gamma) {
  const auto [lowest, highest] = read_interval(section, "bounds");
  // A factor of exactly 0 could never change again.
  AdaptiveSettings settings{is_gamma, section.non_negative("sd"), std::max(lowest, 1e-12), highest,
                            section.non_negative("damping")};
  if (lowest < 0) throw section.error("bounds", "the lowest factor must not be negative");
  if (settings.damping > 1) throw section.error("damping", "expected a fraction from 0 to 1");
  settings.side = side;
  settings.is_uniform = !is_gamma && section.flag("uniform");
  section.imply("sd_lower_bound", section.text("sd"));
  settings.least_deviation = section.non_negative("sd_lower_bound");
  return settings;
}

InflationPlan plan_adaptive(const Section& section, const InflationContext& context,
                            bool is_gamma) {
  AdaptiveSettings settings = read_adaptive(section, context.side, is_gamma);
  const StoredField factors = read_stored_field(section, "file", context, false);
  // A fixed deviation is the one that is asked for, unless a file of them is named.
  const StoredField deviations = settings.evolves() || !section.is("sd_file", "auto")
                                     ? read_stored_field(section, "sd_file", context, true)
                                     : StoredField();
  settings.has_stored_deviations = deviations.variables > 0;
  section.unused_because("unless sd_lower_bound differs from sd", "sd_max_change");
  if (is_gamma && settings.evolves()) settings.most_growth = section.number("sd_max_change");
  if (settings.most_growth < 1 || settings.most_growth > 2)
    throw section.mismatch("sd_max_change", "a number from 1 to 2");
  section.unused_because("since a file holds the factors", "value");
  if (factors.variables < context.space->variables().size()) {
    section.imply("value", fmt::format("{}", std::clamp(1.0, settings.lowest, settings.highest)));
    settings.first = section.positive("value");
    if (settings.first < settings.lowest || settings.first > settings.highest)
      throw section.error("value", "it lies outside the bounds");
  }
  const auto start = [=](const Distribution& distribution) {
    const StateSpace& space = *context.space;
    auto inflation = std::make_unique<AdaptiveInflation>(settings, distribution, context.marginals);
    const std::vector<double> first = factors.read(space, distribution);
    inflation->start_from(first, deviations.read(space, distribution));
    return inflation;
  };
  return {.start = start, .is_adaptive = true};
}

InflationKind adaptive_kind(const std::string& name, const std::string& help, const Key& own) {
  return {name,
          help,
          {{"value", "", "The factor on the variance to start from. The default is 1."},
           {"sd", "0.3",
            "The standard deviation of each factor, to start from. A larger one adapts faster, and "
            "0 not at all."},
           {"sd_lower_bound", "",
            "The least that it may become. The default is `sd`, which keeps it fixed."},
           own,
           {"bounds", "[1, 5]", "The lowest and the highest factor."},
           {"damping", "1", "The share of a factor's departure from 1 that each cycle keeps."},
           {"file", "auto",
            "A netCDF file of the factors to start from, or `none`. `auto` takes those that the "
            "ensemble's own files have."},
           {"sd_file", "auto",
            "The same for their standard deviations. `auto` takes them only if they evolve."}},
          {},
          [is_gamma = name == "adaptive_gamma"](const Section& section,
                                                const InflationContext& context) {
            return plan_adaptive(section, context, is_gamma);
          }};
}

}  // namespace

InflationKind adaptive_gaussian_inflation() {
  return adaptive_kind("adaptive_gaussian",
                       "A factor for each element, which the observations update (Anderson 2009).",
                       {"uniform", "false", "Whether the whole state has one factor."});
}

InflationKind adaptive_gamma_inflation() {
  return adaptive_kind("adaptive_gamma",
                       "Adaptive factors with an inverse gamma distribution (El Gharamti 2018).",
                       {"sd_max_change", "1.05",
                        "The most by which one observation may multiply the standard deviation."});
}

}  // namespace volley
