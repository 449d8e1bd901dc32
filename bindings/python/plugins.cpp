#include "app/config/experiment/sections.hpp"
#include "bindings/python/keywords.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "core/grids/plane_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"

namespace volley {
namespace {

class PythonModel final : public Model {
 public:
  PythonModel(StateSpace space, Duration time_step, Callback step, Callback start, bool is_linear)
      : Model(std::move(space), time_step),
        step_(std::move(step)),
        start_(std::move(start)),
        is_linear_(is_linear) {}

  void step(std::span<double> state, Time time) const override { step_all(state, time); }
  void step_all(std::span<double> states, Time time) const override {
    if (states.empty()) return;
    const std::size_t size = space().size();
    step_([&](const py::object& function) {
      copy_from(function(array_of(states.data(), {states.size() / size, size}), time.count()),
                states);
    });
  }
  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    start_([&](const py::object& function) {
      copy_from(function(array_of(state.data(), {state.size()})), state);
    });
  }
  [[nodiscard]] bool is_linear() const override { return is_linear_; }

 private:
  Callback step_;
  Callback start_;
  bool is_linear_;
};

class PythonOperator final : public Operator {
 public:
  struct Reading {
    std::shared_ptr<const Operator> interpolation;
    Location offset;
    Domain domain;
  };

  PythonOperator(std::vector<Reading> readings, Callback function)
      : readings_(std::move(readings)), function_(std::move(function)) {}

  [[nodiscard]] std::size_t readings() const override { return readings_.size(); }
  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    const auto& [interpolation, offset, domain] = readings_[reading];
    Location moved{where.x + offset.x, where.y + offset.y, where.z + offset.z, where.vertical};
    for (const DomainAxis& axis : domain.axes()) {
      double& x = moved.*axis.coordinate;
      if (offset.*axis.coordinate == 0) continue;
      if (axis.period != DomainAxis::closed) x -= axis.period * std::floor(x / axis.period);
      if (x < axis.lowest * axis.unit() || x > axis.highest * axis.unit()) return;
    }
    interpolation->locate(0, moved, terms);
  }
  [[nodiscard]] bool is_linear() const override { return false; }

  [[nodiscard]] double combine(std::span<const double> readings) const override {
    double value = missing;
    combine_all(readings, {&value, 1});
    return value;
  }
  void combine_all(std::span<const double> readings, std::span<double> values) const override {
    function_([&](const py::object& function) {
      copy_from(function(array_of(readings.data(), {readings_.size(), values.size()})), values);
    });
  }

  /// By a centred difference. Near 0, its step is widened until it stands out from the round-off.
  [[nodiscard]] bool has_slopes() const override { return true; }
  [[nodiscard]] double slope(std::span<const double> readings, std::size_t reading) const override {
    const double x = readings[reading];
    const double widest = 0x1p-17 * std::max(std::abs(x), 1.0);
    std::vector<double> pairs;
    for (const double value : readings) pairs.insert(pairs.end(), 2, value);
    for (double step = x == 0 ? widest : std::max(0x1p-17 * std::abs(x), 1e-30);;
         step = std::min(256 * step, widest)) {
      pairs[2 * reading] = x + step;
      pairs[2 * reading + 1] = x - step;
      std::array<double, 2> values{};
      combine_all(pairs, values);
      const double change = values[0] - values[1];
      if (!(step < widest && std::abs(change) <= 1e-7 * std::abs(values[0])))
        return change / (pairs[2 * reading] - pairs[2 * reading + 1]);
    }
  }

 private:
  std::vector<Reading> readings_;
  Callback function_;
};

using AxisPair = std::optional<std::pair<std::vector<double>, std::vector<double>>>;

std::shared_ptr<const Grid> grid_from(const Section& model, const AxisPair& degrees,
                                      const AxisPair& lines, const ModelContext& context) {
  if (lines)
    return std::make_shared<PlaneGrid>(Axis{"x", lines->first, {}}, Axis{"y", lines->second, {}},
                                       context.plane.value_or(plane_domain()));
  if (!degrees)
    return std::make_shared<RingGrid>(affordable_count(model, "size", 1, bytes_for_an_element));
  return std::make_shared<LonLatGrid>(
      std::vector<Axis>{{"lat", degrees->second, {{"units", "degrees_north"}}},
                        {"lon", degrees->first, {{"units", "degrees_east"}}}},
      std::vector{LonLatGrid::Role::latitude, LonLatGrid::Role::longitude});
}

/// The step of the sum of two states must be the sum of their steps.
void require_linear(const Model& model) {
  const std::size_t size = model.space().size();
  std::vector<double> states(3 * size);
  Random(0, Purpose::truth).normal(0, std::span(states).first(2 * size));
  for (std::size_t i = 0; i < size; ++i) states[2 * size + i] = states[i] + states[size + i];
  model.step_all(states, Time(0));
  const double largest =
      std::abs(std::ranges::max(states, {}, [](double x) { return std::abs(x); }));
  for (std::size_t i = 0; i < size; ++i) {
    if (!(std::abs(states[2 * size + i] - states[i] - states[size + i]) <= 1e-6 * largest))
      throw bad_input("it is given as linear, but the step of a sum is not the sum of the steps");
  }
}

void add_model(Session& session, const std::string& name, const Keywords::Declared& declared,
               const py::object& step, const py::object& start, const Names& variables,
               const std::string& size, const AxisPair& degrees, const AxisPair& lines,
               bool is_linear) {
  Keys keys{{"time_step", "1h", "The time that a step stands for."}};
  if (!degrees && !lines) keys.push_back({"size", size, "The number of points round the ring."});
  const Keywords keywords(declared);
  const auto make = [=, step = Callback(step, name, session.raised),
                     start = Callback(start, name, session.raised)](const Section& model,
                                                                    const ModelContext& context) {
    const std::shared_ptr<const Grid> grid = grid_from(model, degrees, lines, context);
    std::vector<Variable> fields;
    for (const std::string& variable : variables) fields.push_back({variable, grid});
    auto made = std::make_shared<PythonModel>(
        StateSpace(std::move(fields)), model.positive_duration("time_step"),
        keywords.given_to(step, model), keywords.given_to(start, model), is_linear);
    if (is_linear) require_linear(*made);
    return made;
  };
  session.plugins.models.push_back({name, "A Python function.", keywords.keys(keys), make});
}

/// Of each, its variable or else the type's own, and its offset.
using Readings = std::vector<std::pair<std::optional<std::string>, std::array<double, 3>>>;

void add_operator(Session& session, const std::string& name, const Keywords::Declared& declared,
                  const py::object& function, const Readings& wanted) {
  const Keywords keywords(declared);
  for (const Keys& taken : {network_keys(), type_keys(), Keys{{"operator", "", ""}}}) {
    for (const Key& key : keywords.keys({})) {
      if (std::ranges::count(taken, lower_case(key.path), &Key::path) > 0)
        throw bad_input(
            "{}: '{}' is one of Volley's own keys beside an operator, so rename that parameter",
            name, key.path);
    }
  }
  const auto make = [=, function = Callback(function, name, session.raised)](
                        const Section& type, const StateSpace& space) {
    std::vector<PythonOperator::Reading> readings;
    const Variable* first = nullptr;
    for (const auto& [own, offset] : wanted) {
      const Variable* variable = own ? space.find(*own) : &read_variable(type, "variable", space);
      if (variable == nullptr)
        throw bad_input("there is no variable {}; {}", excerpt(*own), suggest(*own, space.names()));
      const Domain& domain = space.domain();
      if (domain.dimensions == 1 && (offset[1] != 0 || offset[2] != 0))
        throw bad_input("an offset on a {} is one number", domain.name);
      const double unit = domain.axes()[0].unit();
      readings.push_back(
          {interpolation(*variable), {offset[0] * unit, offset[1] * unit, offset[2]}, domain});
      if (first == nullptr) first = variable;
    }
    return Observable{
        std::make_shared<PythonOperator>(std::move(readings), keywords.given_to(function, type)),
        first, name};
  };
  session.plugins.operators.push_back({name, "A Python function.", keywords.keys({}), make});
}

Names built_in_names() {
  const std::shared_ptr<const Registry> registry = Session{Communicator::alone()}.registry();
  Names names;
  for (const ModelKind& kind : registry->models) names.push_back(kind.name);
  for (const OperatorKind& kind : registry->operators) names.push_back(kind.name);
  for (const MethodKind& kind : registry->methods) names.push_back(kind.name);
  for (const Taper& taper : built_in_tapers()) names.push_back(taper.name);
  return names;
}

}  // namespace

void bind_plugins(py::class_<Session>& session) {
  session.def("add_model", add_model)
      .def("add_operator", add_operator)
      .def_static("built_in_names", built_in_names);
  bind_methods(session);
  session.attr("MOST_READINGS") = Operator::most_readings;
}

}  // namespace volley
