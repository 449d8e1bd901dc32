#include "filter/forecast/long_run.hpp"

#include "filter/experiment.hpp"

namespace volley {

void LongRun::sample(std::size_t count, std::string_view use, const Context& context,
                     const std::function<void(std::size_t, std::span<const double>)>& take) const {
  const Experiment& experiment = context.experiment;
  std::vector<double> state(experiment.space().size());
  experiment.model->initialise(state, Random(experiment.seed, purpose));
  Time time = start;
  for (std::size_t k = 0; k < count; ++k) {
    const Time next = first + static_cast<std::int64_t>(k) * separation;
    advance(*experiment.model, state, std::exchange(time, next), next, context.is_interrupted);
    if (experiment.space().first_not_finite(state) != nullptr)
      throw run_failed("the long run for the {} blew up before its state {}", use, k + 1);
    take(k, state);
  }
}

}  // namespace volley
