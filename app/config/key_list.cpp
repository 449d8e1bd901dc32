#include "app/config/key_list.hpp"

#include <tuple>

#include "app/config/experiment/read_preparation.hpp"
#include "app/config/experiment/sections.hpp"
#include "core/keys/document.hpp"
#include "covariance/covariance_keys.hpp"

namespace volley {
namespace {

const std::string network_path = "observations.networks[].";

std::string section_of(const Key& key) { return key.path.substr(0, key.path.find('.')); }

std::string in_code(const Names& words) {
  return words.empty() ? "" : "`" + join(words, "`, `") + "`";
}

/// Adds the key that chooses among `kinds`, and a row for each kind and for each of its keys. Kinds
/// that declare a key alike share its row.
template <typename Kind>
void add_kinds(Key choice, const std::vector<Kind>& kinds, const std::string& prefix, Keys& keys) {
  Names names;
  for (const Kind& kind : kinds) names.push_back(kind.name);
  choice.help += ": one of " + in_code(names) + ".";
  keys.push_back(choice);
  for (const Kind& kind : kinds)
    keys.push_back({.path = choice.path, .fallback = "", .help = kind.help, .owners = {kind.name}});
  for (const Kind& kind : kinds) {
    for (const Key& key : under(prefix, kind.keys)) {
      const auto known = std::ranges::find_if(keys, [&](const Key& other) {
        return !other.owners.empty() && std::tie(other.path, other.fallback, other.help) ==
                                            std::tie(key.path, key.fallback, key.help);
      });
      (known == keys.end() ? keys.emplace_back(key) : *known).owners.push_back(kind.name);
    }
  }
}

}  // namespace

Keys all_keys(const Registry& registry) {
  Keys keys;
  const auto add = [&](std::initializer_list<Keys> lists) {
    for (const Keys& list : lists) keys.insert(keys.end(), list.begin(), list.end());
  };
  add_kinds({"model.name", "", "The model"}, registry.models, "model.", keys);
  add({domain_keys(), experiment_keys(), schedule_keys(), truth_keys(), ensemble_keys(),
       under("ensemble.", covariance_keys("the perturbations", "1.0")), correlation_keys(),
       under("model_error.", covariance_keys("the error that is added after each forecast")),
       observation_keys(), preparation_keys(), under(network_path, network_keys()),
       under(network_path, type_keys()), under(network_path, quantity_keys())});
  add_kinds({network_path + "operator", registry.operators.front().name, "The forward operator"},
            registry.operators, network_path, keys);
  add_kinds({"filter.method", registry.methods.front().name, "The method"}, registry.methods, "",
            keys);
  add({filter_keys(), distribution_keys(), localization_keys()});
  for (const TaperKind& taper : registry.tapers) {
    for (const Key& key : under("localization.", taper.keys))
      keys.emplace_back(key).owners = {taper.name};
  }
  add_kinds({"inflation.prior.kind", "", "The inflation before each analysis"},
            registry.inflations_of(Side::prior), "inflation.prior.", keys);
  add_kinds({"inflation.posterior.kind", "", "The inflation after each analysis"},
            registry.inflations_of(Side::posterior), "inflation.posterior.", keys);
  add({bounds_keys(), parameter_keys(), forecast_keys(), score_keys(), output_keys()});

  // A method's key in another section goes with that section's own.
  Names sections;
  for (const Key& key : keys) {
    if (key.owners.empty() && !contains(sections, section_of(key)))
      sections.push_back(section_of(key));
  }
  Keys sorted;
  for (const std::string& section : sections) {
    std::ranges::copy_if(keys, std::back_inserter(sorted),
                         [&](const Key& key) { return section_of(key) == section; });
  }
  return sorted;
}

std::string describe(const Keys& keys, const std::string& prefix) {
  std::string text;
  std::string section;
  for (const Key& key : keys) {
    if (!key.path.starts_with(prefix)) continue;
    if (std::exchange(section, section_of(key)) != section_of(key)) {
      text += fmt::format(
          "\n## {}\n\n| Key | For | Default | Meaning |\n| --- | --- | --- | --- |\n", section);
    }
    text += fmt::format("| `{}` | {} | {} | {} |\n", key.path,
                        in_code(key.variant.empty() ? key.owners : Names{key.variant}),
                        key.fallback.empty() ? "" : in_code({key.fallback}), key.help);
  }
  return text;
}

}  // namespace volley
