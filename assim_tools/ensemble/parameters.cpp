#include "assim_tools/ensemble/parameters.hpp"

#include <numeric>

#include "core/parallel/moments.hpp"

namespace volley {
namespace {

Layout one_tile(std::size_t count) {
  Tiling tiling{std::vector<std::size_t>(count), {count}};
  std::iota(tiling.elements.begin(), tiling.elements.end(), 0);
  return Layout(std::move(tiling));
}

}  // namespace

MemberParameters::MemberParameters(const ParameterPlan& plan, std::size_t members,
                                   std::uint64_t seed)
    : plan_(plan), values_(members, one_tile(plan.parameters.size())) {
  const Tile tile = values_.tile(0);
  for (std::size_t m = 0; m < members; ++m)
    Random(seed, Purpose::parameter).normal(m, {tile.row(m), tile.slots.size()});
  values_.clear_padding();
  const Moments drawn = moments_of(values_);
  for (std::size_t p = 0; p < tile.slots.size(); ++p)
    rescale(p, drawn.mean[p], plan.parameters[p].spread / std::sqrt(drawn.variance[p]),
            plan.parameters[p].first);
}

void MemberParameters::rescale(std::size_t p, double from, double factor, double to) {
  const Tile tile = values_.tile(0);
  for (std::size_t m = 0; m < tile.members; ++m) {
    tile.at(m, p) = std::clamp(to + factor * (tile.at(m, p) - from), plan_.parameters[p].lowest,
                               plan_.parameters[p].highest);
  }
}

std::shared_ptr<const Model> MemberParameters::model_of(std::size_t member) const {
  const ConstTile tile = values_.tile(0);
  try {
    return plan_.make({tile.row(member), tile.slots.size()});
  } catch (const Error& error) {
    throw run_failed("the model refuses the parameters of member {}, so give them bounds: {}",
                     member + 1, error.what());
  }
}

void MemberParameters::inflate(std::span<const double> weights) {
  const Moments now = moments_of(values_, weights);
  for (std::size_t p = 0; p < now.mean.size(); ++p) {
    const ParameterPlan::Parameter& one = plan_.parameters[p];
    const double least = now.variance[p] > 0 ? one.least_spread / std::sqrt(now.variance[p]) : 0;
    rescale(p, now.mean[p], std::max(std::sqrt(one.inflation), least), now.mean[p]);
  }
}

void MemberParameters::clamp() {
  for (std::size_t p = 0; p < plan_.parameters.size(); ++p) rescale(p, 0, 1, 0);
}

std::vector<Column> MemberParameters::columns() const {
  std::vector<Column> columns;
  for (const ParameterPlan::Parameter& one : plan_.parameters) {
    columns.push_back(
        {one.name + "_estimate", {{"long_name", "mean of the parameter " + one.name}}});
    columns.push_back(
        {one.name + "_estimate_spread", {{"long_name", "spread of the parameter " + one.name}}});
  }
  return columns;
}

std::vector<double> MemberParameters::statistics(std::span<const double> weights) const {
  const Moments now = moments_of(values_, weights);
  std::vector<double> all;
  for (std::size_t p = 0; p < now.mean.size(); ++p)
    all.insert(all.end(), {now.mean[p], std::sqrt(now.variance[p])});
  return all;
}

std::vector<Named<std::vector<double>>> MemberParameters::by_member() const {
  const ConstTile tile = values_.tile(0);
  std::vector<Named<std::vector<double>>> all;
  for (std::size_t p = 0; p < tile.slots.size(); ++p) {
    all.push_back({"member_" + plan_.parameters[p].name, {}});
    for (std::size_t m = 0; m < tile.members; ++m) all.back().value.push_back(tile.at(m, p));
  }
  return all;
}

void MemberParameters::checkpoint(Archive& archive) {
  std::vector<double> all(values_.values().begin(), values_.values().end());
  archive.entry("parameters", all);
  if (all.size() == values_.values().size()) std::ranges::copy(all, values_.values().begin());
}

}  // namespace volley
