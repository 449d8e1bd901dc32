#include "app/read_inflation.hpp"

#include <algorithm>
#include <limits>

#include "app/read_ensemble.hpp"

namespace volley {
namespace {

using Kind = Inflation::Kind;

/// Either may be "none".
std::pair<double, double> read_interval(const Section& section, const std::string& key) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  const Names ends = section.words(key);
  const auto end = [&](std::size_t which, double otherwise) {
    return lower_case(ends[which]) == "none" ? otherwise
                                             : parse_number(ends[which]).value_or(missing);
  };
  if (ends.size() == 2 && end(0, -endless) < end(1, endless))
    return {end(0, -endless), end(1, endless)};
  throw section.error(key, "expected [lowest, highest], each a number or none");
}

void read_adaptive(const Section& section, const Experiment& experiment, Inflation& inflation) {
  inflation.deviation = section.positive("sd");
  std::tie(inflation.lowest, inflation.highest) = read_interval(section, "bounds");
  if (inflation.lowest <= 0) throw section.error("bounds", "the lowest factor must be positive");
  inflation.damping = section.non_negative("damping");
  if (inflation.damping > 1) throw section.error("damping", "expected a fraction from 0 to 1");
  const std::optional<StoredEnsemble>& file = experiment.ensemble.file;
  section.unused_because("since the ensemble's file holds the factors", "value");
  const std::size_t stored =
      file ? file->count_companions(inflation_suffix, experiment.space()) : 0;
  if (stored == experiment.space().variables().size()) return;
  section.imply("value", fmt::format("{}", std::clamp(1.0, inflation.lowest, inflation.highest)));
  inflation.value = section.positive("value");
  if (inflation.value < inflation.lowest || inflation.value > inflation.highest) {
    throw section.error("value", "it lies outside the bounds");
  }
}

bool suits_method(const Inflation& inflation, const Experiment& experiment) {
  return inflation.kind <= Kind::fixed || experiment.has_members();
}

Inflation read_inflation(Section section, const Names& kinds, const Experiment& experiment) {
  // So that `--set inflation.prior.value=1.1` is enough.
  if (section.keys().empty()) section.imply("kind", "none");
  if (section.has("value")) section.imply("kind", "fixed");
  if (section.has("weight")) section.imply("kind", "rtps");
  section.select("kind", kinds);
  Inflation inflation{section.choice<Kind>("kind", Inflation::names)};
  if (!suits_method(inflation, experiment)) {
    const std::string reason = fmt::format(
        "with filter.method: {}", method_names[static_cast<std::size_t>(experiment.method)]);
    section.warn("kind", "has no effect " + reason);
    section.unused_because(reason);
    return {};
  }
  if (inflation.kind == Kind::fixed) {
    inflation.value = section.positive("value");
    if (inflation.value < 1)
      section.warn("value", "it multiplies the variance, so under 1 it shrinks the ensemble");
  } else if (inflation.kind == Kind::rtps || inflation.kind == Kind::rtpp) {
    inflation.weight = section.non_negative("weight");
    if (inflation.weight > 2)
      throw section.error("weight", "expected a fraction such as 0.8, and at most 2");
  } else if (inflation.kind == Kind::additive) {
    inflation.noise = read_covariance(section, experiment.model);
  } else if (inflation.is_adaptive()) {
    if (experiment.analysis.localization.groups > 1) {
      throw section.error("kind", "adaptive inflation cannot be combined with localization.groups");
    }
    read_adaptive(section, experiment, inflation);
  }
  return inflation;
}

}  // namespace

void read_inflation_and_bounds(const Section& top, Experiment& experiment) {
  const Section inflation = top.section("inflation");
  experiment.prior_inflation = read_inflation(
      inflation.section("prior"),
      {"none", "fixed", "additive", "adaptive_gaussian", "adaptive_gamma"}, experiment);
  experiment.posterior_inflation = read_inflation(
      inflation.section("posterior"), {"none", "fixed", "additive", "rtps", "rtpp"}, experiment);
  if (!experiment.has_members()) return;

  const Section bounds = top.section("bounds");
  for (const std::string& name : bounds.keys()) {
    const Variable* variable = experiment.space().find(name);
    if (variable == nullptr)
      throw bounds.error(name, "no such variable; " + suggest(name, experiment.space().names()));
    const auto [lowest, highest] = read_interval(bounds, name);
    experiment.bounds.push_back(
        {name, {variable->offset, variable->offset + variable->size()}, lowest, highest});
  }
}

}  // namespace volley
