#include "models/shallow_water/shallow_water.hpp"

#include "covariance/covariance.hpp"
#include "filter/forecast/forecast.hpp"
#include "tests/support/checks.hpp"

using namespace volley;
using namespace std::chrono_literals;
using std::chrono::days;

namespace {

/// A model and its current state.
class Flow {
  std::shared_ptr<const ShallowWater> shared_;

 public:
  explicit Flow(const ShallowWater::Parameters& parameters)
      : shared_(std::make_shared<ShallowWater>(parameters)),
        model(*shared_),
        state(model.space().size()),
        points_(model.harmonics().points()),
        ground_(model.ground()) {
    model.initialise(state, Random(1, Purpose::truth));
  }

  void run(Duration time) { advance(model, state, Time(0), time); }
  [[nodiscard]] double u(std::size_t i) const { return state[i]; }
  [[nodiscard]] double v(std::size_t i) const { return state[points_ + i]; }
  [[nodiscard]] double h(std::size_t i) const { return state[2 * points_ + i]; }
  [[nodiscard]] Location at(std::size_t i) const { return model.space().location(i); }

  [[nodiscard]] double mean(const std::function<double(std::size_t)>& value) const {
    const std::size_t length = model.harmonics().longitudes();
    double sum = 0;
    for (std::size_t i = 0; i < points_; ++i)
      sum += model.harmonics().weights()[i / length] * value(i);
    return sum / static_cast<double>(length);
  }
  [[nodiscard]] double rms(const std::function<double(std::size_t)>& value) const {
    return std::sqrt(mean([&](std::size_t i) { return std::pow(value(i), 2); }));
  }
  [[nodiscard]] double mass() const {
    return mean([&](std::size_t i) { return h(i) - ground_[i]; });
  }
  [[nodiscard]] double energy() const {
    return mean([&](std::size_t i) {
      return (h(i) - ground_[i]) *
             (u(i) * u(i) + v(i) * v(i) + planet::gravity * (h(i) + ground_[i])) / 2;
    });
  }

  const ShallowWater& model;
  Values state;

 private:
  std::size_t points_;
  Values ground_;
};

const ShallowWater::Parameters forced_jets{21,      30min,   FlowCase::jets, Orography::continents,
                                           days(3), days(10)};

/// Equations 146 to 149 of Williamson et al. (1992).
double haurwitz_height(const Location& p) {
  const double w = 7.848e-6;
  const double spin = planet::rotation;
  const double c = std::cos(p.y);
  const double a =
      w / 2 * (2 * spin + w) * c * c + w * w / 4 * std::pow(c, 8) * (5 * c * c + 26 - 32 / (c * c));
  const double b = 2 * (spin + w) * w / 30 * std::pow(c, 4) * (26 - 25 * c * c);
  const double d = w * w / 4 * std::pow(c, 8) * (5 * c * c - 6);
  return 8000 + planet::radius * planet::radius *
                    (a + b * std::cos(4 * p.x) + d * std::cos(8 * p.x)) / planet::gravity;
}

}  // namespace

TEST_CASE("the grids are the usual ones") {
  CHECK(SphericalHarmonics(21).points() == 64 * 32);
  CHECK(SphericalHarmonics(42).points() == 128 * 64);
  CHECK(SphericalHarmonics(85).points() == 256 * 128);
}

TEST_CASE("a member has the same bits alone or among others, with any vectors, on any grid") {
  for (const std::size_t truncation : {5U, 13U, 21U, 30U}) {
    const ShallowWater::Parameters parameters{truncation, 15min, FlowCase::jets,
                                              Orography::continents};
    const ShallowWater plain(parameters, Simd::scalar);
    const std::size_t size = plain.space().size();
    Values alone(3 * size);
    for (std::size_t m = 0; m < 3; ++m)
      plain.initialise(std::span(alone).subspan(m * size, size), Random(m, Purpose::truth));
    Values together = alone;
    for (std::size_t m = 0; m < 3; ++m)
      plain.step(std::span(alone).subspan(m * size, size), Time(0));
    CHECK(alone != together);
    ShallowWater(parameters).step_all(together, Time(0));
    CHECK(alone == together);
  }
}

TEST_CASE("the transforms give a known harmonic and take it back, with a band to spare or not") {
  for (const std::size_t truncation : {5U, 13U, 21U, 170U}) {
    const SphericalHarmonics harmonics(truncation);
    Spectrum spectrum = harmonics.zeros();
    spectrum[truncation + 3] = {1, 2};  // Wavenumber 1, degree 2.
    BandedFields fields = harmonics.fields(1);
    harmonics.to_grid({&spectrum}, fields);
    Values found(harmonics.points());
    fields.get(0, found);
    Values expected;
    for (const double sine : harmonics.sines()) {
      for (std::size_t i = 0; i < harmonics.longitudes(); ++i) {
        const double x = 2 * std::numbers::pi * static_cast<double>(i) /
                         static_cast<double>(harmonics.longitudes());
        expected.push_back(std::sqrt(30 * (1 - sine * sine)) * sine *
                           (std::cos(x) - 2 * std::sin(x)));
      }
    }
    CHECK(largest_difference(found, expected) < 1e-12);
    Spectrum again = harmonics.zeros();
    harmonics.to_spectra(fields, {&again});
    double error = 0;
    for (std::size_t k = 0; k < again.size(); ++k)
      error = std::max(error, std::abs(again[k] - spectrum[k]));
    CHECK(error < 1e-11);
  }
}

TEST_CASE("Williamson's case 2 stays on its analytic solution") {
  Flow flow({42, 15min, FlowCase::williamson2});
  flow.run(days(5));
  const double speed = 2 * std::numbers::pi * planet::radius / (12 * 86400);
  const auto exact = [&](std::size_t i) {
    return (2.94e4 - (planet::radius * planet::rotation * speed + speed * speed / 2) *
                         std::pow(std::sin(flow.at(i).y), 2)) /
           planet::gravity;
  };
  const double error =
      flow.rms([&](std::size_t i) { return flow.h(i) - exact(i); }) / flow.rms(exact);
  MESSAGE("normalised height error ", error);
  CHECK(error < 1e-9);
}

TEST_CASE("Williamson's cases 5 and 6 conserve mass and energy for 14 days") {
  for (const FlowCase name : {FlowCase::williamson5, FlowCase::williamson6}) {
    Flow flow({42, 15min, name,
               name == FlowCase::williamson5 ? Orography::mountain : Orography::none, 12h});
    const Flow start = flow;
    flow.run(days(14));
    MESSAGE("changes in mass ", flow.mass() / start.mass() - 1, " and energy ",
            flow.energy() / start.energy() - 1);
    CHECK(flow.mass() == near(start.mass(), 1e-12));
    CHECK(flow.energy() == near(start.energy(), 1e-3));
    CHECK(flow.rms([&](std::size_t i) { return flow.v(i) - start.v(i); }) > 5);
  }
}

TEST_CASE(
    "the Rossby-Haurwitz wave has its published height, and moves east at nearly its own speed") {
  Flow flow({21, 30min, FlowCase::williamson6});
  CHECK(flow.rms([&](std::size_t i) { return flow.h(i) - haurwitz_height(flow.at(i)); }) < 1e-8);
  flow.run(days(2));
  const auto projection = [&](double phase) {
    return flow.mean([&](std::size_t i) { return flow.h(i) * std::cos(4 * flow.at(i).x - phase); });
  };
  // 12.2 degrees a day without divergence, and a little less with it.
  const double degrees =
      std::atan2(projection(std::numbers::pi / 2), projection(0)) / 4 / radians_per_degree;
  CHECK(degrees / 2 == near(11.5, 0.06));
}

TEST_CASE("Galewsky's jet is quiet on day 2 and has rolled up by day 6") {
  Flow flow({42, 15min, FlowCase::galewsky, Orography::none, 12h});
  const auto strongest_v = [&] {
    const std::span<const double> v =
        flow.model.space().find("v")->within(std::span<const double>(flow.state));
    return largest_difference(v, Values(v.size()));
  };
  flow.run(days(2));
  CHECK(strongest_v() < 5);
  flow.run(days(4));
  CHECK(strongest_v() > 35);
}

TEST_CASE("the forced model runs a year, and then two close states still drift apart") {
  Flow flow(forced_jets);
  flow.run(days(365));
  Flow twin = flow;
  twin.state.back() += 1;
  const auto separation = [&] {
    return flow.rms([&](std::size_t i) { return flow.h(i) - twin.h(i); });
  };
  const double at_first = separation();
  for (Flow* one : {&flow, &twin}) one->run(days(90));
  MESSAGE("separation from ", at_first, " to ", separation(), " m");
  CHECK(separation() > 1000 * at_first);
  CHECK(flow.rms([&](std::size_t i) { return flow.v(i); }) == near(10, 0.6));
}

TEST_CASE("a balanced perturbation makes far weaker gravity waves than its height alone") {
  Flow flow({21, 10min, FlowCase::williamson2});
  const Covariance covariance(flow.model.space(), {0, 0, 10},
                              {Correlation::Kind::gaspari_cohn, 0.3},
                              [&](std::span<double> draw) { flow.model.balance(draw); });
  Flow raw = flow;
  covariance.add_draw(flow.state, Random(1, Purpose::ensemble), 0);
  std::copy_n(flow.state.rbegin(), flow.state.size() / 3, raw.state.rbegin());
  const auto change_in_an_hour = [](Flow one) {
    const Flow before = one;
    one.run(1h);
    return one.rms([&](std::size_t i) { return one.h(i) - before.h(i); });
  };
  CHECK(change_in_an_hour(flow) < change_in_an_hour(raw) / 3);
}
