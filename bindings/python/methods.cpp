#include "bindings/python/keywords.hpp"
#include "core/random.hpp"

// Python functions as increment rules, solvers, whole analyses and tapers.

namespace volley {
namespace {

class PythonRule final : public IncrementRule {
 public:
  PythonRule(Callback function, std::optional<std::uint64_t> seed)
      : function_(std::move(function)), seed_(seed) {}

  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override {
    std::vector<double> members(prior.members.begin(), prior.members.end());
    for (double& value : members) value += observation.origin;
    std::vector<double> noise(seed_ ? members.size() : 0);
    if (seed_)
      Random(*seed_, Purpose::perturbed_observation, observation.time)
          .normal(observation.index + (prior.group << 48U), noise);
    function_([&](const py::object& function) {
      copy_from(function(array_of(members.data(), {members.size()}),
                         observation.origin + observation.value, observation.error_variance,
                         array_of(noise.data(), {noise.size()})),
                increments);
    });
  }

 private:
  Callback function_;
  std::optional<std::uint64_t> seed_;  ///< If the function wants random numbers.
};

/// The priors, the values, their error variances, the seed and the time.
py::tuple arguments_from(const ObservedPriors& observed, std::uint64_t seed) {
  const std::size_t count = observed.values.size();
  return py::make_tuple(array_of(observed.priors.data(), {observed.members, count}),
                        array_of(observed.values.data(), {count}),
                        array_of(observed.error_variances.data(), {count}), seed,
                        observed.time.count());
}

class PythonSolver final : public WeightSolver {
 public:
  PythonSolver(Callback function, std::uint64_t seed)
      : function_(std::move(function)), seed_(seed) {}

  void solve(const ObservedPriors& local, std::span<const double> taper,
             std::span<double> weights) const override {
    function_([&](const py::object& function) {
      copy_from(function(*arguments_from(local, seed_), array_of(taper.data(), {taper.size()})),
                weights);
    });
  }

 private:
  Callback function_;
  std::uint64_t seed_;
};

class PythonAnalysis final : public WholeAnalysis {
 public:
  PythonAnalysis(Callback function, std::uint64_t seed)
      : function_(std::move(function)), seed_(seed) {}

  void analyse(std::span<double> ensemble, const Positions& positions,
               const ObservedPriors& observed,
               const Positions& observation_positions) const override {
    const auto table = [](const Positions& one) {
      const std::size_t count = one.values.size() / one.axes;
      return array_of(one.values.data(),
                      one.axes == 1 ? std::vector{count} : std::vector{count, one.axes});
    };
    const std::size_t size = ensemble.size() / observed.members;
    function_([&](const py::object& function) {
      copy_from(function(*arguments_from(observed, seed_),
                         array_of(ensemble.data(), {observed.members, size}), table(positions),
                         table(observation_positions)),
                ensemble);
    });
  }

 private:
  Callback function_;
  std::uint64_t seed_;
};

void add_rule(Session& session, const std::string& name, const Keywords::Declared& declared,
              const py::object& function, bool wants_noise) {
  const Keywords keywords(declared);
  const auto make = [=, function = Callback(function, name, session.raised)](const Section& filter,
                                                                             std::uint64_t seed) {
    return std::make_shared<PythonRule>(keywords.given_to(function, filter),
                                        wants_noise ? std::optional(seed) : std::nullopt);
  };
  session.plugins.increment_rules.push_back({name, "A Python function.", keywords.keys({}), make});
}

template <typename Method, auto Kinds>
void add_method(Session& session, const std::string& name, const Keywords::Declared& declared,
                const py::object& function) {
  const Keywords keywords(declared);
  const auto make = [=, function = Callback(function, name, session.raised)](const Section& filter,
                                                                             std::uint64_t seed) {
    return std::make_shared<Method>(keywords.given_to(function, filter), seed);
  };
  (session.plugins.*Kinds).push_back({name, "A Python function.", keywords.keys({}), make});
}

void add_taper(Session& session, const std::string& name, const Keywords::Declared& declared,
               const py::object& function) {
  const Keywords keywords(declared);
  const auto make = [=, function = Callback(function, name, session.raised)](
                        const Section& localization, std::span<const double> distances) {
    std::vector<double> weights(distances.size());
    keywords.given_to(function, localization)([&](const py::object& taper) {
      copy_from(taper(array_of(distances.data(), {distances.size()})), weights);
    });
    return weights;
  };
  session.plugins.tapers.push_back({name, "A Python function.", keywords.keys({}), make});
}

}  // namespace

void bind_methods(py::class_<Session>& session) {
  session.def("add_rule", add_rule)
      .def("add_solver", add_method<PythonSolver, &Plugins::solvers>)
      .def("add_analysis", add_method<PythonAnalysis, &Plugins::analyses>)
      .def("add_taper", add_taper);
}

}  // namespace volley
