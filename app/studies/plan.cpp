#include "app/studies/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/config/yaml/yaml_tree.hpp"
#include "core/digest.hpp"

namespace volley {

std::string Setting::name() const {
  Names assignments;
  for (const auto& [key, value] : values) assignments.push_back(fmt::format("{}={}", key, value));
  return arm + (arm.empty() || values.empty() ? "" : ": ") + join(assignments, " ");
}

std::string Setting::code() const {
  Digest digest;
  digest.add_text(arm);
  for (const auto& part :
       {std::map<std::string, std::string>(values.begin(), values.end()), launch}) {
    for (const auto& [key, value] : part) digest.add_text(fmt::format("{}={}", key, value));
    digest.add_text("");
  }
  return digest.text();
}

std::string Setting::value_of(const std::string& key) const {
  const auto found =
      std::ranges::find_if(values, [&](const auto& one) { return one.first == key; });
  return found == values.end() ? "" : found->second;
}

std::string Setting::launched(const std::string& what) const {
  return launch.contains(what) ? launch.at(what) : "";
}

std::size_t ranks_of(const Setting& setting) {
  return static_cast<std::size_t>(parse_integer(setting.launched("ranks")).value_or(1));
}

std::string Plan::difference_from(const Plan& other) const {
  if (const Names changes = changes_between(keys, other.keys); !changes.empty()) return changes[0];
  for (const auto& [name, ours] : parts) {
    const auto theirs = other.parts.find(name);
    if (theirs != other.parts.end() && !std::ranges::includes(ours, theirs->second) &&
        !std::ranges::includes(theirs->second, ours))
      return name + " is not the same";
  }
  std::map<std::string, std::string> identities;
  for (const Setting& setting : settings) identities[setting.code()] = setting.identity;
  for (const Setting& setting : other.settings) {
    if (identities.try_emplace(setting.code(), setting.identity).first->second != setting.identity)
      return fmt::format("the resolved settings or the inputs of {} are not the same",
                         excerpt(setting.name()));
  }
  return "";
}

bool Plan::has_the_settings_of(const Plan& other) const {
  std::set<std::string> codes;
  for (const Setting& setting : settings) codes.insert(setting.code());
  return std::ranges::all_of(other.settings,
                             [&](const Setting& one) { return codes.contains(one.code()); });
}

void Plan::merge(const Plan& later) {
  const bool takes_over = later.has_the_settings_of(*this);
  settings.insert(takes_over ? settings.begin() : settings.end(), later.settings.begin(),
                  later.settings.end());
  if (takes_over) record = later.record;
  for (const auto& [name, theirs] : later.parts) parts[name].insert(theirs.begin(), theirs.end());
}

Plan Plan::after(Plan earlier) const {
  for (Setting& setting : earlier.settings) setting.repeats = 0;
  earlier.merge(*this);
  std::map<std::string, Setting> asked;
  for (const Setting& setting : settings) asked[setting.code()] = setting;
  Plan both = *this;
  both.parts = earlier.parts;
  both.settings.clear();
  std::set<std::string> placed;
  for (const Setting& setting : earlier.settings) {
    if (placed.insert(setting.code()).second)
      both.settings.push_back(asked.try_emplace(setting.code(), setting).first->second);
  }
  return both;
}

}  // namespace volley
