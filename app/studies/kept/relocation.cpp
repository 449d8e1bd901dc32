#include "app/studies/kept/relocation.hpp"

#include "app/config/yaml/yaml_tree.hpp"
#include "app/studies/kept/run_store.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Under `inputs` the longest end of its old path comes first, since members often share a name.
std::vector<fs::path> places_to_look(const Provenance::Input& input, const fs::path& origin,
                                     const fs::path& inputs) {
  std::vector<fs::path> places;
  const fs::path old = input.path;
  for (auto part = std::next(old.begin()); part != old.end() && !inputs.empty(); ++part)
    places.push_back(std::accumulate(part, old.end(), absolute(inputs), std::divides()));
  if (input.digest.empty() && !inputs.empty()) places.push_back(absolute(inputs));
  places.push_back((origin / input.relative).lexically_normal());
  places.push_back(old);
  return places;
}

void rename_inputs(Node& node, const std::map<std::string, fs::path>& places) {
  for (Node& child : node.children) rename_inputs(child, places);
  if (const auto found = places.find(as_utf8(node.text)); found != places.end())
    node.text = found->second;
}

}  // namespace

Relocated relocate(const fs::path& folder, const Provenance& provenance,
                   const std::shared_ptr<const Registry>& registry, const fs::path& inputs) {
  Relocated relocated{{folder / "experiment.yaml", registry}, {}};
  const fs::path origin = canonical(folder) / origin_of(folder);
  std::map<std::string, fs::path> moved;
  for (const Provenance::Input& input : provenance.inputs) {
    const std::vector<fs::path> places = places_to_look(input, origin, inputs);
    std::error_code ignored;
    const auto found =
        std::ranges::find_if(places, [&](const fs::path& place) { return exists(place, ignored); });
    relocated.places.push_back(found != places.end() ? *found : places[places.size() - 2]);
    if (found != places.end()) moved[input.path] = *found;
  }
  Node root = relocated.source.tree({});
  rename_inputs(root, moved);
  relocated.source.parsed = std::make_shared<Node>(std::move(root));
  return relocated;
}

}  // namespace volley
