#include "app/studies/bench/weak_scaling.hpp"

#include "app/config/yaml/yaml_tree.hpp"

namespace volley {

std::vector<Override> enlarge(const ExperimentFile& file, double factor) {
  const Localization& localization = file.experiment.analysis.localization;
  if (file.inputs.size() > 1 || localization.half_width == Localization::unlimited) return {};
  Node settings = parse_yaml(file.settings, "settings");
  std::vector<Override> changes;
  const auto multiply = [&](Node& section, const std::string& path, const char* key, double by) {
    const Node* count = section.find(key);
    if (count == nullptr) return;
    const double larger = parse_number(count->text).value_or(0) * by;
    changes.push_back({fmt::format("{}.{}={}", path, key, std::max(1LL, std::llround(larger)))});
  };
  const auto units = localization.domain.metric->distance_units();
  const double refinement = localization.domain.dimensions == 1 ? factor : std::sqrt(factor);
  for (const char* key : {"size", "longitudes", "latitudes"}) {
    multiply(*settings.find("model"), "model", key, refinement);
  }
  if (changes.empty()) return {};

  std::size_t index = 0;
  for (Node& network : settings.find("observations")->find("networks")->children) {
    multiply(network, fmt::format("observations.networks.{}", index++), "count", factor);
  }
  changes.push_back(
      {fmt::format("localization.half_width={}{}", localization.half_width / refinement,
                   units.empty() ? "" : " " + units[0].first)});
  return changes;
}

}  // namespace volley
