#include "app/studies/bench/enlargement.hpp"

#include "app/config/yaml/yaml_tree.hpp"

namespace volley {

std::vector<Override> enlargement_of(const ExperimentFile& file, double factor) {
  const Localization& localization = file.experiment.analysis.localization;
  if (file.inputs.size() > 1 || localization.half_width == Localization::unlimited) return {};
  const double refinement = localization.domain.dimensions == 1 ? factor : std::sqrt(factor);
  const auto whole = [](double value) { return std::max(1LL, std::llround(value)); };
  std::vector<Override> changes;
  bool has_a_size = false;
  for (const auto& [path, text] : values_of(parse_emitted(file.settings, "settings"))) {
    const std::optional<Quantity> given = parse_quantity(text);
    if (!given) continue;
    const std::string key = path.substr(path.rfind('.') + 1);
    const bool is_of_a_network = path.starts_with("observations.networks.");
    std::string value;
    if (contains({"size", "longitudes", "latitudes"}, key) &&
        (path == "model." + key || path == "truth.model." + key)) {
      has_a_size = true;
      value = std::to_string(whole(given->value * refinement));
    } else if (is_of_a_network && key == "count") {
      value = std::to_string(whole(given->value * factor));
    } else if (is_of_a_network && key == "spacing") {
      value = fmt::format("{}s", whole(parse_seconds(text).value_or(0) / factor));
    } else if (key == "half_width" && (is_of_a_network || path == "localization.half_width")) {
      value = fmt::format("{} {}", given->value / refinement, given->unit);
    }
    if (!value.empty()) changes.push_back({join({path, value}, "=")});
  }
  return has_a_size ? changes : std::vector<Override>();
}

}  // namespace volley
