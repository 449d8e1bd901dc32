#include "models/transport/transport.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "filter/forecast/forecast.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;
using namespace std::chrono_literals;

namespace {

constexpr Duration twelve_days = 288h;
constexpr std::array<Scheme, 4> schemes{{{Scheme::Shape::parabolic, false},
                                         {Scheme::Shape::parabolic, true},
                                         {Scheme::Shape::van_leer, false},
                                         {Scheme::Shape::van_leer, true}}};

Values start_of(const Model& model) {
  Values state(model.space().size());
  model.initialise(state, Random(1, Purpose::truth));
  return state;
}

Values advanced(const Model& model, Values state, Duration time) {
  advance(model, state, Time(0), time);
  return state;
}

double integral(const TransportMesh& mesh, const std::function<double(std::size_t)>& value) {
  double sum = 0;
  for (std::size_t i = 0; i < mesh.size(); ++i) sum += mesh.area(i / mesh.longitudes) * value(i);
  return sum;
}

/// The normalised l2 error of Williamson et al. (1992).
double l2_error(const TransportMesh& mesh, const Values& found, const Values& exact) {
  return std::sqrt(integral(mesh, [&](std::size_t i) { return std::pow(found[i] - exact[i], 2); }) /
                   integral(mesh, [&](std::size_t i) { return std::pow(exact[i], 2); }));
}

struct Return {
  double error;
  double lowest;
};

/// Williamson's case 1, straight over the poles, where the zonal Courant number reaches 3.6 *
/// fineness.
Return bell_over_the_poles(std::size_t fineness, const Scheme& scheme) {
  const TransportMesh mesh{72 * fineness, 36 * fineness + 1};
  const Transport model({mesh, solid_body_rotation(mesh, twelve_days, 0, 0),
                         5400s / static_cast<int>(fineness), scheme});
  const Values start = start_of(model);
  const Values end = advanced(model, start, twelve_days);
  return {l2_error(mesh, end, start), *std::min_element(end.begin(), end.end())};
}

/// Zonal solid rotation, at a speed that rises from nothing over two days.
void write_accelerating_winds(const std::filesystem::path& path, double final_speed) {
  NetcdfFile file = NetcdfFile::create(path, "");
  file.define(Axis{"time", {6, 54}, {{"units", "hours since 2003-01-01"}}});
  Axis latitudes{"lat", {}, {{"units", "degrees_north"}}};
  for (int degrees = 90; degrees >= -90; --degrees) latitudes.values.push_back(degrees);
  file.define(latitudes);
  file.define(Axis{"lon", {-180, -60, 60}, {{"units", "degrees_east"}}});
  Values u(std::size_t{2} * 181 * 3);
  file.define("v", NetcdfFile::Type::real, {"time", "lat", "lon"}, {});
  file.write("v", {{0, 0, 0}, {2, 181, 3}}, u);
  for (std::size_t i = 0; i < u.size() / 2; ++i) {
    u[u.size() / 2 + i] = final_speed * std::cos(latitudes.values[i / 3] * radians_per_degree);
  }
  file.define("u", NetcdfFile::Type::real, {"time", "lat", "lon"}, {{"units", "m s-1"}});
  file.write("u", {{0, 0, 0}, {2, 181, 3}}, u);
}

}  // namespace

TEST_CASE("mass is conserved, and a uniform field stays uniform") {
  for (const TransportMesh& mesh : {TransportMesh{36, 23}, TransportMesh{25, 12}}) {
    for (const auto& winds :
         {solid_body_rotation(mesh, 24h, 1, 0.3), deformational_flow(mesh, 96h)}) {
      for (const Scheme& scheme : schemes) {
        const Transport model({mesh, winds, 1h, scheme});
        const Values start = normal_draws(mesh.size(), 1);
        const Values end = advanced(model, start, 48h);
        CHECK(std::abs(integral(mesh, [&](std::size_t i) { return end[i] - start[i]; })) < 1e-13);
        CHECK(variance_of(end) < variance_of(start));
        const Values ones(mesh.size(), 1);
        CHECK(largest_difference(advanced(model, ones, 48h), ones) < 1e-13);
      }
    }
  }
}

TEST_CASE("a whole zonal Courant number is an exact shift") {
  const TransportMesh mesh{36, 23};
  Values start = normal_draws(mesh.size(), 1);
  std::fill_n(start.begin(), 36, 1.0);
  std::fill_n(start.rbegin(), 36, 2.0);
  for (const Scheme& scheme : schemes) {
    for (const int courant : {1, 5, -3}) {
      const auto winds =
          solid_body_rotation(mesh, 24h, 0, std::copysign(std::numbers::pi / 2, courant));
      const Transport model({mesh, winds, 40min * std::abs(courant), scheme});
      Values shifted = start;
      for (auto row = shifted.begin(); row != shifted.end(); row += 36)
        std::rotate(row, row + (36 - courant) % 36, row + 36);
      CHECK(largest_difference(advanced(model, start, model.time_step()), shifted) < 1e-14);
    }
  }
}

TEST_CASE("the cosine bell over the poles converges at second order without the limiter") {
  const Values errors{bell_over_the_poles(1, {}).error, bell_over_the_poles(2, {}).error,
                      bell_over_the_poles(4, {}).error};
  MESSAGE("l2 errors ", errors[0], " ", errors[1], " ", errors[2]);
  CHECK(errors[0] / errors[1] > 4);
  CHECK(errors[1] / errors[2] > 4);
}

// On the narrow bell, it nears that order only on grids finer than these.
TEST_CASE("van Leer's scheme converges at second order on smooth hills") {
  const auto error = [](int fineness) {
    const auto k = static_cast<std::size_t>(fineness);
    const TransportMesh mesh{72 * k, 36 * k + 1};
    const Transport model({mesh, solid_body_rotation(mesh, twelve_days, 1.57, 0), 5400s / fineness,
                           schemes[2], Transport::Start::gaussian_hills});
    return l2_error(mesh, advanced(model, start_of(model), twelve_days), start_of(model));
  };
  MESSAGE("l2 errors ", error(1), " ", error(2), "; on the bell ",
          bell_over_the_poles(1, schemes[2]).error, " ", bell_over_the_poles(2, schemes[2]).error,
          " ", bell_over_the_poles(4, schemes[2]).error);
  CHECK(std::log2(error(1) / error(2)) > 1.8);
}

TEST_CASE("with the limiter the bell undershoots by less than 1e-4 of its height") {
  CHECK(bell_over_the_poles(1, schemes[0]).lowest < -0.01);
  for (const Scheme& scheme : {schemes[1], schemes[3]}) {
    for (const std::size_t fineness : {1U, 2U}) {
      const Return result = bell_over_the_poles(fineness, scheme);
      MESSAGE("lowest ", result.lowest, ", l2 error ", result.error);
      CHECK(result.lowest > -1e-4);
    }
  }
}

TEST_CASE("the deformational flow draws a tracer out and brings it back") {
  const auto error = [](std::size_t fineness, Duration span) {
    const TransportMesh mesh{144 * fineness, 90 * fineness + 1};
    const Transport model({mesh,
                           deformational_flow(mesh, twelve_days),
                           3600s / static_cast<int>(fineness),
                           {},
                           Transport::Start::gaussian_hills});
    return l2_error(mesh, advanced(model, start_of(model), span), start_of(model));
  };
  CHECK(error(1, twelve_days / 2) > 1);
  const double coarse = error(1, twelve_days);
  CHECK(coarse < 0.12);
  CHECK(std::log2(coarse / error(2, twelve_days)) > 1.8);
}

TEST_CASE("without the limiter, no mode grows in flow over the poles") {
  for (const TransportMesh& mesh : {TransportMesh{36, 23}, TransportMesh{25, 12}}) {
    for (const Scheme& scheme : {schemes[0], schemes[2]}) {
      for (const auto& [step, axis] :
           {std::pair{5min, 0.0}, {15min, 0.0}, {20min, 0.3}, {60min, 0.0}}) {
        const Transport model({mesh, solid_body_rotation(mesh, 24h, 0, axis), step, scheme});
        const Values settled = advanced(model, normal_draws(mesh.size(), 2), 2400h);
        CHECK(variance_of(advanced(model, settled, 2400h)) < variance_of(settled));
      }
    }
  }
}

TEST_CASE("winds with no pole rows, in any unit, keep a uniform density nearly uniform") {
  const Workspace here;
  const auto write = [&](const std::string& name, const std::function<double(double, double)>& wind,
                         NetcdfFile& file) {
    Values values;
    for (const double y : evenly_spaced(32, -87.1875, 5.625)) {
      for (const double x : evenly_spaced(64, 0, 5.625))
        values.push_back(3.6 * wind(x * radians_per_degree, y * radians_per_degree));
    }
    file.define(name, NetcdfFile::Type::real, {"lat", "lon"}, {{"units", "km/h"}});
    file.write(name, {{0, 0}, {32, 64}}, values);
  };
  NetcdfFile file = NetcdfFile::create(here / "winds.nc", "");
  file.define(Axis{"lat", evenly_spaced(32, -87.1875, 5.625), {{"units", "degrees_north"}}});
  file.define(Axis{"lon", evenly_spaced(64, 0, 5.625), {{"units", "degrees_east"}}});
  // A wave that dies away at the poles, and a rotation that blows straight across them. Neither
  // diverges.
  write(
      "u",
      [](double x, double y) {
        return 40 * std::sin(y) * std::cos(y) * std::cos(2 * x) + 20 * std::sin(y) * std::cos(x);
      },
      file);
  write(
      "v",
      [](double x, double y) { return -40 * std::cos(y) * std::sin(2 * x) - 20 * std::sin(x); },
      file);
  file.close();
  const TransportMesh mesh{144, 91};
  const Transport model({mesh, stored_winds(mesh, {here / "winds.nc", "u", "v", true}), 15min});
  const Values ones(mesh.size(), 1);
  CHECK(largest_difference(advanced(model, ones, 48h), ones) < 0.1);
  CHECK(l2_error(mesh, advanced(model, start_of(model), 48h), start_of(model)) > 1);
}

TEST_CASE("stored winds are interpolated in time") {
  const Workspace here;
  const TransportMesh mesh{72, 46};
  // Their mean speed makes a quarter of a turn in two days.
  write_accelerating_winds(here / "winds.nc", std::numbers::pi * 6371e3 / 172800);
  const Transport stored({mesh,
                          stored_winds(mesh, {here / "winds.nc", "u", "v", true}),
                          1h,
                          {},
                          Transport::Start::gaussian_hills});
  const Transport steady({mesh, solid_body_rotation(mesh, 192h, 0, std::numbers::pi / 2), 160min});
  const Values start = start_of(stored);
  CHECK(l2_error(mesh, advanced(stored, start, 48h), advanced(steady, start, 48h)) < 0.003);
  CHECK(error_of([&] { stored.require_times(0h, 49h); }) == Has{"has winds from day 0 to day 2"});
}

TEST_CASE("a shallow-water run's output can carry a tracer") {
  const Workspace here;
  here.write("flow.yaml",
             "model: {name: shallow_water, case: williamson2}\nensemble: {members: 2, spread: 0}\n"
             "cycles: {count: 4, interval: 1d}\noutput: {fields: 1d}\n");
  here.run("flow.yaml");
  std::filesystem::rename(here / "out", here / "flow");
  here.write("tracer.yaml",
             "model: {name: transport, start: gaussian_hills}\nensemble: {members: 2}\ncycles: "
             "{count: 3, interval: 1d}\n");
  here.run("tracer.yaml");
  const Values analytic = here.values("out/truth.nc", "tracer");
  here.run("tracer.yaml --set model.winds.file=flow/diagnostics.nc");
  CHECK(largest_difference(here.values("out/truth.nc", "tracer"), analytic) < 0.01);
}
