#include "app/config/experiment/sections.hpp"
#include "app/config/read_format.hpp"
#include "models/external/nested.hpp"

namespace volley {
namespace {

bool covers(const Nest& nest, const Variable& variable) {
  const Grid& grid = *variable.grid;
  return nest.holds(grid.location(0)) && nest.holds(grid.location(grid.size() - 1));
}

}  // namespace

std::vector<std::vector<std::filesystem::path>> read_nest_paths(const Section& ensemble) {
  constexpr std::size_t most_nests = 20;
  std::vector<std::vector<std::filesystem::path>> nests;
  if (!ensemble.has("nests")) return nests;
  for (const Section& nest : ensemble.list("nests")) {
    if (nests.size() == most_nests)
      throw ensemble.error("nests", fmt::format("there may be at most {}", most_nests));
    if (!nest.has("files")) throw nest.error("files", "it is needed");
    nests.push_back(read_member_paths(nest));
  }
  return nests;
}

std::shared_ptr<const Model> with_nests(const Section& top, std::shared_ptr<const Model> model,
                                        ModelContext context,
                                        std::span<const std::vector<std::filesystem::path>> nests) {
  if (nests.empty()) return model;
  const Section ensemble = top.section("ensemble");
  std::vector domains{std::dynamic_pointer_cast<const External>(model)};
  if (!domains[0]) throw ensemble.error("nests", "only an external model has nests");
  const Section section = top.section("model").owned_by("external");
  for (const auto& [key, is_given] : {std::pair{"model.advance", section.has("advance")},
                                      {"model.grid_file", section.has("grid_file")},
                                      {"a truth", top.has("truth")}}) {
    if (is_given)
      throw ensemble.error("nests", fmt::format("they cannot be combined with {}", key));
  }
  for (DomainPlace place; const auto& paths : nests) {
    place = {place.number + 1, place.offset + domains.back()->space().size()};
    context.ensemble_files = paths;
    domains.push_back(ensemble.blame(
        "nests", [&] { return read_domain(section, format_source(), context, place); }));
  }
  auto nested = std::make_shared<Nested>(domains);
  for (std::size_t n = 0; const Nest& nest : nested->nests()) {
    ++n;
    for (std::size_t d = 0; d < n; ++d) {
      if (covers(nest, domains[d]->space().variables()[0]))
        throw ensemble.error(
            "nests",
            fmt::format("domain {} covers domain {}; each must come after those that it lies in",
                        n + 1, d + 1));
    }
  }
  return nested;
}

}  // namespace volley
