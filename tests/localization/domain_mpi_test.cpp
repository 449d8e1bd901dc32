#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

/// A domain of which Volley knows nothing: a channel that is periodic in x, and 3 by 2 in size.
class ChannelMetric final : public Metric {
 public:
  [[nodiscard]] Point site_of(const Location& where) const override {
    return {where.x, where.y, 0};
  }
  [[nodiscard]] Point point_of(const Location& where) const override {
    constexpr double radius = 3 / (2 * std::numbers::pi);
    return {radius * std::cos(where.x / radius), radius * std::sin(where.x / radius), where.y};
  }
  [[nodiscard]] bool contains(const Location& where) const override {
    return where.y >= 0 && where.y <= 2;
  }
  [[nodiscard]] std::vector<Node> disc(double /*radius*/, double /*spacing*/) const override {
    return {{{}, 1}};
  }
  [[nodiscard]] Location moved(Location centre, const Point& /*offset*/) const override {
    return centre;
  }
  [[nodiscard]] std::vector<std::pair<std::string, double>> distance_units() const override {
    return {};
  }
};

/// Cells of 0.1 by 0.1. An observation takes the value of its cell.
class ChannelGrid final : public Grid {
 public:
  [[nodiscard]] Geometry geometry() const override { return Geometry::ring; }
  [[nodiscard]] const Domain& domain() const override {
    static const ChannelMetric metric;
    static const Domain channel{
        .name = "channel",
        .dimensions = 2,
        .horizontal = {{{"x", "1", &Location::x, 0, 3, 3}, {"y", "1", &Location::y, 0, 2}}},
        .has_vertical = false,
        .is_curved = false,
        .area = 6,
        .diameter = 2.5,
        .metric = &metric};
    return channel;
  }
  [[nodiscard]] std::size_t size() const override { return 600; }
  [[nodiscard]] std::vector<Axis> axes() const override { return {{"cell", Values(size()), {}}}; }
  [[nodiscard]] Location location(std::size_t point) const override {
    const std::size_t row = point / 30;
    return {0.1 * static_cast<double>(point % 30) + 0.05, 0.1 * static_cast<double>(row) + 0.05};
  }
  [[nodiscard]] double area(std::size_t /*point*/) const override { return 1; }
  void interpolate(const Location& where, std::vector<Term>& terms) const override {
    terms.push_back(
        {30 * static_cast<std::size_t>(10 * where.y) + static_cast<std::size_t>(10 * where.x), 1});
  }
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t /*stride*/) const override {
    return {0};
  }
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override {
    return {3 * uniform[0], 2 * uniform[1]};
  }
};

}  // namespace

TEST_CASE("each taper in each domain gives the plain filters' answers, on any number of ranks") {
  Communicator world = Communicator::world();
  const std::vector<std::pair<Problem, double>> cases{
      {ring_problem(70, {5, 25}), 0.07},
      {sphere_problem({5, 25}), 0.5},
      {random_problem({{"q", std::make_shared<ChannelGrid>()}}, {5, 25}), 0.3}};
  for (const auto& [problem, half_width] : cases) {
    for (const Taper& taper : built_in_tapers()) {
      CAPTURE(taper.name);
      const Localization localization{
          .domain = problem.space.domain(), .half_width = half_width, .taper = taper};
      SerialSettings serial{rule_from("method: eakf"), localization};
      const Values eakf = flattened(analyse(problem, serial));
      CHECK(largest_difference(eakf, flattened(PlainFilter{localization}(problem))) < 1e-9);
      CHECK(same_bits(flattened(analyse(problem, serial, world)), eakf));
      serial.batch = SerialSettings::to_neighbours;
      CHECK(same_bits(flattened(analyse(problem, serial, world)), eakf));

      const Values letkf = flattened(analyse(problem, {nullptr, localization}));
      CHECK(largest_difference(letkf, flattened(plain_letkf(problem, localization))) < 1e-9);
      CHECK(same_bits(flattened(analyse(problem, {nullptr, localization}, world)), letkf));
    }
  }
}
