#include "app/config/experiment/read_experiment.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "filter/run.hpp"
#include "tests/support/problem.hpp"

using namespace volley;

namespace {

/// A model that stands still, with four columns of temperatures on three sigma levels.
class Soundings final : public Model {
 public:
  Soundings()
      : Model(StateSpace({{"ps", grid(false)}, {"t", grid(true)}}), std::chrono::hours(1)) {}

  void step(std::span<double> /*state*/, Time /*time*/) const override {}
  void initialise(std::span<double> state, const Random& /*random*/) const override {
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] = i < 4 ? 1e5 : 200 + 5 * static_cast<double>(i);
  }
  [[nodiscard]] std::vector<DerivedField> derived_fields() const override {
    return {{"pressure", "sigma * ps"}, {"surface_pressure", "ps"}, {"square", "t * t / 300"}};
  }

 private:
  static std::shared_ptr<const Grid> grid(bool has_levels) {
    using Role = LonLatGrid::Role;
    std::vector<Axis> axes{{"lat", {0, 10}, {}}, {"lon", {0, 10}, {}}};
    if (!has_levels)
      return std::make_shared<LonLatGrid>(axes, std::vector{Role::latitude, Role::longitude});
    axes.insert(axes.begin(), {"sigma", {0.2, 0.5, 0.9}, {}});
    return std::make_shared<LonLatGrid>(axes,
                                        std::vector{Role::level, Role::latitude, Role::longitude},
                                        VerticalScale{Vertical::level, 1});
  }
};

/// The surface pressure times the `gain` that comes with each observation.
class Amplified final : public Operator {
 public:
  explicit Amplified(const Variable& variable) : plain_(interpolation(variable)) {}

  [[nodiscard]] Names metadata() const override { return {"gain"}; }
  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    plain_->locate(reading, where, terms);
  }
  void locate_with(std::span<const double> metadata, std::size_t reading, const Location& where,
                   std::vector<Term>& terms) const override {
    const std::size_t first = terms.size();
    locate(reading, where, terms);
    for (Term& term : std::span(terms).subspan(first)) term.weight *= metadata[0];
  }

 private:
  std::shared_ptr<const Operator> plain_;
};

Experiment soundings_experiment(const Workspace& here, const std::string& table,
                                const std::string& more, Communicator& comm) {
  here.write("o.csv",
             "type,time,longitude,latitude,vertical,vertical_kind,value,error_variance" + table);
  const Values noise = normal_draws(96, 1);
  Names ps;
  Names t;
  for (std::size_t i = 0; i < 24; ++i) ps.push_back(std::to_string(1e5 + 2000 * noise[i]));
  for (std::size_t i = 0; i < 72; ++i)
    t.push_back(std::to_string(220 + 5 * static_cast<double>(i % 12) + 2 * noise[24 + i]));
  here.netcdf(
      "m.nc",
      fmt::format("dimensions: member = 6, sigma = 3, lat = 2, lon = 2; variables: double "
                  "ps(member, lat, lon), t(member, sigma, lat, lon); data: ps = {}; t = {};",
                  join(ps), join(t)));
  here.write("e.yaml",
             "model: {name: soundings}\ncycles: {start: 0s}\nensemble: {file: m.nc}\n"
             "observations: {file: o.csv, types: {T: {quantity: square}, P: {variable: ps, "
             "operator: amplified}}}\n" +
                 more);
  const Plugins own{.models = {{"soundings",
                                "Columns.",
                                {},
                                [](const Section&, const ModelContext&) {
                                  return std::make_shared<Soundings>();
                                }}},
                    .operators = {operator_on_a_variable(
                        "amplified", "A gain.", {}, [](const Section&, const Variable& variable) {
                          return std::make_shared<Amplified>(variable);
                        })}};
  std::optional<Experiment> experiment;
  comm.together([&] {
    experiment = read_experiment({here / "e.yaml", std::make_shared<Registry>(own)}, {},
                                 Simd::automatic, comm)
                     .experiment;
  });
  return std::move(experiment).value();
}

constexpr const char* two_observations =
    ",gain\nT,0s,0,0,70000,pressure_Pa,230,1,\nP,0s,10,0,0,surface,250000,1e6,2.5\n";

Members posterior_by(const std::string& filter, Communicator comm) {
  Members members;
  const auto keep = [&](const EnsembleStore& store) {
    for (std::size_t m = 0; m < store.tiles().members(); ++m)
      members.push_back(whole_of(store.tiles().member(m), store.distribution()));
  };
  const Workspace here;
  const Experiment experiment = soundings_experiment(here, two_observations, filter, comm);
  REQUIRE(run_experiment(experiment, {.at_end = keep}, comm).failure == "");
  return members;
}

/// That field of the first column at 700 hPa, linearly in the logarithm of pressure.
double plain_square(const Values& state) {
  const double share = std::log(70000 / (0.5 * state[0])) / std::log(0.9 / 0.5);
  return ((1 - share) * state[8] * state[8] + share * state[12] * state[12]) / 300;
}

}  // namespace

TEST_CASE("a model's derived fields and an operator's metadata give the plain analysis") {
  const Members prior = posterior_by("filter: {method: none}", Communicator::alone());
  Members expected = prior;
  for (Values& member : expected)
    member.insert(member.end(), {plain_square(member), 2.5 * member[1]});
  for (const auto& [column, value, variance] :
       {std::tuple(16U, 230.0, 1.0), {17U, 250000.0, 1e6}}) {
    const Values h = across_members(expected, column);
    const double total = variance_of(h) + variance;
    for (std::size_t i = 0; i < 18; ++i) {
      double slope = 0;
      for (std::size_t m = 0; m < 6; ++m)
        slope += expected[m][i] * (h[m] - mean_of(h)) / 5 / variance_of(h);
      for (std::size_t m = 0; m < 6; ++m) {
        expected[m][i] += slope * (variance_of(h) / total * (value - mean_of(h)) +
                                   (std::sqrt(variance / total) - 1) * (h[m] - mean_of(h)));
      }
    }
  }
  for (Values& member : expected) member.resize(16);
  const Members found = posterior_by("", Communicator::world());
  CHECK(largest_difference(flattened(found), flattened(expected)) < 1e-6);
  CHECK(found == posterior_by("", Communicator::alone()));
}

TEST_CASE("each method takes those, with a declared vertical, and has the bits of one rank") {
  const std::string local =
      "localization: {half_width: 2000 km, vertical: log_pressure, vertical_half_width: "
      "0.4}\nfilter: ";
  const Members prior = posterior_by("filter: {method: none}", Communicator::alone());
  for (const char* filter :
       {"{method: letkf}", "{method: finite_size}", "{method: iterative}",
        "{implementation: sequential}", "{subsets: 2}",
        "{method: hybrid, background: {sd: {t: 1, ps: 500}, half_width: 900 km}}"}) {
    CAPTURE(std::string(filter));
    const Members found = posterior_by(local + filter, Communicator::world());
    CHECK(found == posterior_by(local + filter, Communicator::alone()));
    CHECK(std::abs(mean_of(across_members(found, 12)) - mean_of(across_members(prior, 12))) > 0.01);
  }
}

TEST_CASE("a column operator's Jacobian is the derivative of its value") {
  Communicator alone = Communicator::alone();
  const Workspace here;
  const Experiment experiment = soundings_experiment(here, two_observations, "", alone);
  const auto type = std::ranges::find(experiment.analysis.types, "T", &ObservationType::name);
  const ObservationSpace observations(
      ObservationShare::of({{.location = {0, 0, 70000, Vertical::pressure},
                             .type = type - experiment.analysis.types.begin()}}),
      experiment.analysis.types, {}, Time(0), Time(0), alone);
  Values state(16);
  experiment.model->initialise(state, {1, Purpose::truth});
  const Linearised row = observations.linearise({state}).at(0);
  CHECK(row.value == near(plain_square(state)));
  Values slopes(16);
  for (const auto& [index, weight] : row.jacobian) slopes[index] += weight;
  for (std::size_t i = 0; i < 16; ++i) {
    Values above = state;
    Values below = state;
    above[i] *= 1 + 1e-5;
    below[i] *= 1 - 1e-5;
    CHECK(slopes[i] == near((plain_square(above) - plain_square(below)) / (2e-5 * state[i]), 1e-5));
  }
}

TEST_CASE("a file that lacks an operator's metadata is refused") {
  Communicator world = Communicator::world();
  CHECK(error_of([&] {
          soundings_experiment(Workspace(), "\nP,0s,10,0,,none,250000,1e6\n", "", world);
        }) == Has{"it has no 'gain', which an operator needs"});
}
