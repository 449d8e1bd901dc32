#include "app/studies/variation.hpp"

namespace volley {

std::string Setting::name() const {
  Names assignments;
  for (const Override& change : std::span(overrides).last(values.size())) {
    assignments.push_back(change.assignment);
  }
  return join(assignments, " ");
}

std::size_t repeats_of(const Arguments& arguments, std::size_t usual) {
  const std::size_t repeats = arguments.count("repeats", usual);
  if (repeats > 10000) throw bad_input("--repeats: it may be at most 10000");
  return repeats;
}

std::vector<Variation> variations_of(const Arguments& arguments, std::vector<Variation> from_file) {
  Names keys;
  for (const std::string& text : arguments.all("vary")) {
    const std::size_t equals = text.find('=');
    const Variation variation{text.substr(0, equals), split_list(text.substr(equals + 1))};
    if (equals == std::string::npos || contains(variation.values, "")) {
      throw bad_input("--vary: expected key.path=a,b, but found {}", excerpt(text));
    }
    if (contains(keys, variation.key))
      throw bad_input("--vary: {} is repeated", excerpt(variation.key));
    keys.push_back(variation.key);
    std::erase_if(from_file, [&](const Variation& other) { return other.key == variation.key; });
    from_file.push_back(variation);
  }
  return from_file;
}

std::vector<Setting> settings_of(const std::vector<Variation>& variations,
                                 const std::vector<Override>& common) {
  constexpr std::size_t most_settings = 100000;
  std::vector<Setting> settings{{{}, common}};
  Names keys;
  for (const Variation& variation : variations) {
    if (contains(keys, variation.key))
      throw bad_input("{} is varied twice", excerpt(variation.key));
    keys.push_back(variation.key);
    if (settings.size() * variation.values.size() > most_settings) {
      throw bad_input("the variations make more than {} settings", most_settings);
    }
    std::vector<Setting> longer;
    for (const Setting& setting : settings) {
      for (const std::string& value : variation.values) {
        longer.push_back(setting);
        longer.back().values.push_back(value);
        longer.back().overrides.push_back({variation.key + "=" + value, "--vary"});
      }
    }
    settings = std::move(longer);
  }
  return settings;
}

}  // namespace volley
