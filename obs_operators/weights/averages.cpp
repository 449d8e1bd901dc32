#include <algorithm>

#include "core/keys/quantities.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {
namespace {

/// The least step along a horizontal axis, at the start of the grid.
double spacing_of(const Grid& grid) {
  double least = std::numbers::pi;
  std::size_t stride = grid.size();
  for (const Axis& axis : grid.axes()) {
    stride /= axis.values.size();
    if (axis.values.size() < 2) continue;
    const double step = std::abs(grid.location(stride).x - grid.location(0).x) +
                        std::abs(grid.location(stride).y - grid.location(0).y);
    if (step > 0) least = std::min(least, step);
  }
  return least;
}

/// Appends the terms of a weighted sum of `count` interpolated values, each grid point once, or
/// none if any is off the grid. `sample(s)` gives a location and a weight.
template <typename SampleOf>
void add_average(const Grid& grid, std::size_t offset, std::size_t count, std::vector<Term>& terms,
                 SampleOf sample) {
  std::vector<Term> all;
  for (std::size_t s = 0; s < count; ++s) {
    const auto [where, weight] = sample(s);
    const std::size_t first = all.size();
    grid.interpolate(where, all);
    if (all.size() == first) return;
    for (std::size_t i = first; i < all.size(); ++i) all[i].weight *= weight;
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const Term& a, const Term& b) { return a.index < b.index; });
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i == 0 || all[i].index != all[i - 1].index) terms.push_back({all[i].index + offset, 0});
    terms.back().weight += all[i].weight;
  }
}

class LayerAverage final : public Operator {
 public:
  LayerAverage(const Variable& variable, double thickness)
      : grid_(variable.grid), offset_(variable.offset), thickness_(thickness) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    constexpr std::size_t slices = 32;
    add_average(*grid_, offset_, slices, terms, [&](std::size_t s) {
      Location slice = where;
      slice.z += thickness_ * ((static_cast<double>(s) + 0.5) / slices - 0.5);
      return std::pair(slice, 1.0 / slices);
    });
  }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
  double thickness_;
};

/// A quadrature of the interpolated field, with points about half a grid step apart. Unlike a sum
/// over the grid points inside, it varies smoothly with the position and the radius.
class AreaAverage final : public Operator {
 public:
  AreaAverage(const Variable& variable, double radius)
      : grid_(variable.grid),
        offset_(variable.offset),
        nodes_(grid_->domain().metric->disc(radius, spacing_of(*grid_) / 2)) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    const Metric& metric = *grid_->domain().metric;
    add_average(*grid_, offset_, nodes_.size(), terms, [&](std::size_t s) {
      return std::pair(metric.moved(where, nodes_[s].offset), nodes_[s].weight);
    });
  }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
  std::vector<Metric::Node> nodes_;
};

}  // namespace

std::shared_ptr<const Operator> area_average(const Variable& variable, double radius) {
  return std::make_shared<AreaAverage>(variable, radius);
}

std::shared_ptr<const Operator> layer_average(const Variable& variable, double thickness) {
  return std::make_shared<LayerAverage>(variable, thickness);
}

OperatorKind area_average_operator() {
  const auto make = [](const Section& type, const Variable& variable) {
    const Domain& domain = variable.grid->domain();
    const double radius = read_distance(type, "radius", domain);
    if (radius > domain.diameter) throw type.error("radius", "it reaches more than halfway round");
    return area_average(variable, radius);
  };
  return operator_on_a_variable("area_average", "The variable's mean round the observation.",
                                {{"radius", "", "The distance within which the mean is taken."}},
                                make);
}

OperatorKind layer_average_operator() {
  const auto make = [](const Section& type, const Variable& variable) {
    const VerticalScale scale = variable.grid->vertical();
    if (scale.kind == Vertical::none)
      throw type.error("operator", excerpt(variable.name) + " has no levels");
    return layer_average(variable, read_vertical_distance(type, "thickness", scale));
  };
  return operator_on_a_variable(
      "layer_average", "The variable's mean over a layer centred on the observation.",
      {{"thickness", "", "The layer's thickness, in the vertical coordinate's units."}}, make);
}

}  // namespace volley
