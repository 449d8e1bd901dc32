#include "app/config/experiment/read_experiment.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Moves every member by the same amount.
class Shift final : public IncrementRule {
 public:
  explicit Shift(double amount) : amount_(amount) {}
  void increments(const ScalarPrior& /*prior*/, const ScalarObservation& /*observation*/,
                  std::span<double> increments) const override {
    std::ranges::fill(increments, amount_);
  }

 private:
  double amount_;
};

Plugins with_shift(const std::string& name) {
  const auto make = [](const Section& filter, std::uint64_t) {
    if (filter.text("direction") == "sideways") throw std::invalid_argument("not that way");
    const Values parts = filter.numbers("parts");
    return std::make_shared<Shift>((filter.is("direction", "up") ? 1 : -1) * mean_of(parts));
  };
  // The Kalman filter has a key `form` too, with another default.
  return {.increment_rules = {{name,
                               "A shift.",
                               {{"direction", "up", "Up or down."},
                                {"parts", "[1, 2]", "Sizes."},
                                {"form", "plain", "Unused."}},
                               make}}};
}

ExperimentFile read_with(const Plugins& plugins, const std::string& filter) {
  return read_experiment(
      {source("experiments/lorenz96_eakf.yaml"), std::make_shared<Registry>(plugins)},
      {{"filter={" + filter + "}"}});
}

double shift_of(const ExperimentFile& file) {
  Values increments(1);
  file.experiment.method.serial.value().rule->increments({Values(1), 0, 1}, {0, 1, 0, 0, Time(0)},
                                                         increments);
  return increments[0];
}

}  // namespace

TEST_CASE("a program's own filter has keys that are text and lists, with their defaults") {
  const Plugins own = with_shift("shift");
  const ExperimentFile usual = read_with(own, "method: shift");
  CHECK(shift_of(usual) == 1.5);
  CHECK(usual.settings == Has{"direction: up"});
  CHECK(contains(usual.defaults, "filter.parts"));
  CHECK(shift_of(read_with(own, "method: shift, direction: down, parts: [2, 4, 9], batch: 3")) ==
        -5);
  CHECK(shift_of(read_with(with_shift("eakf"), "batch: 3")) == 1.5);
}

TEST_CASE("the keys of a program's own filter are checked like any others") {
  const Plugins own = with_shift("shift");
  const auto complaint_for = [&](const std::string& keys) {
    return error_of([&] { read_with(own, keys); });
  };
  CHECK(complaint_for("method: shift, partz: 1") == Has{"did you mean 'parts'?"});
  CHECK(complaint_for("method: shift, parts: [1, x]") ==
        "--set: filter.parts: expected numbers, but found 'x'");
  CHECK(complaint_for("method: shift, direction: sideways") ==
        "--set: filter.method: not that way");
  CHECK(complaint_for("method: shfit") == Has{"did you mean 'shift'?"});
  CHECK(join(read_with(own, "parts: [1]").warnings) ==
        Has{"filter.parts[0]: has no effect with filter.method: eakf"});
  CHECK(read_with(own, "method: kalman").settings == Has{"form: optimal"});
}

TEST_CASE("a factory that makes nothing, or reads a key that it has not declared, is told so") {
  Plugins own = with_shift("shift");
  own.increment_rules[0].make = [](const Section&, std::uint64_t) { return nullptr; };
  CHECK(error_of([&] { read_with(own, "method: shift"); }) == Has{"made no rule"});
  own.increment_rules[0].make = [](const Section& filter, std::uint64_t) {
    return std::make_shared<Shift>(filter.number("secret"));
  };
  CHECK(error_of([&] { read_with(own, "method: shift"); }) == Has{"does not declare it"});
}

TEST_CASE("each method refuses just what its abilities leave out") {
  const Registry registry;
  for (const MethodKind& kind : registry.methods) {
    CAPTURE(kind.name);
    const auto accepts = [&](const std::string& network) {
      return error_of([&] {
               experiment_from(
                   fmt::format("model: {{name: lorenz96}}\ncycles: {{count: 1}}\nfilter: {{method: "
                               "{}, background: {{sd: 1, half_width: 0.1}}}}\nobservations: "
                               "{{networks: [{{kind: grid, {}}}]}}",
                               kind.name, network));
             }) == "no error";
    };
    CHECK(accepts("error_variance: 1"));
    CHECK(accepts("error_variance: 0") == kind.abilities.takes_perfect_observations);
    CHECK(accepts("error_variance: 1, own_time: true"));
    CHECK(accepts("error_variance: 1, accumulate: 1h"));
  }
}

TEST_CASE("every key's help is written in whole sentences") {
  const Registry registry;
  for (const Key& key : registry.keys) CHECK_MESSAGE(key.help.ends_with('.'), key.path);
}

TEST_CASE("a program's own key may have capitals, but must differ from its others in more") {
  Plugins own = with_shift("shift");
  own.increment_rules[0].keys[0].path = "Direction";

  own.increment_rules[0].make = [](const Section& filter, std::uint64_t) {
    return std::make_shared<Shift>(filter.number("Direction"));
  };
  CHECK(read_with(own, "method: shift, direction: 3").settings == Has{"Direction: 3"});
  own.increment_rules[0].keys.push_back({"direction", "", "Again."});
  CHECK(error_of([&] { read_with(own, "method: shift"); }) == Has{"is already declared"});
  for (const char* taken : {"batch", "incremental", "method"}) {
    own.increment_rules[0].keys.back().path = taken;
    CHECK(error_of([&] { read_with(own, "method: shift"); }) == Has{"is already declared"});
  }
}
