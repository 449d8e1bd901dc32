#include "core/grids/ring_grid.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/run.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

/// A model whose step is off by a last bit on one rank, as with another C library.
class Unlike final : public Model {
 public:
  explicit Unlike(bool is_odd)
      : Model(StateSpace({{"x", std::make_shared<RingGrid>(4)}}), Duration(1)), is_odd_(is_odd) {}

  void step(std::span<double> state, Time /*time*/) const override {
    if (is_odd_) state[0] = std::nextafter(state[0], 9.0);
  }
  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
  }

 private:
  bool is_odd_;
};

std::string failure_with(bool is_odd, Communicator& comm) {
  Experiment experiment;
  experiment.model = std::make_shared<Unlike>(is_odd);
  experiment.truth = TruthSettings{experiment.model, {}};
  experiment.schedule.interval = Duration(1);
  experiment.method = ensemble_method(nullptr);
  experiment.ensemble.members = 3;
  experiment.ensemble.covariance = std::make_shared<Covariance>(experiment.space(), Values{1});
  return run_experiment(experiment, {}, comm).failure;
}

}  // namespace

TEST_CASE("ranks whose truths differ by one bit all stop") {
  Communicator comm = Communicator::world();
  CHECK(failure_with(true, comm).empty());
  CHECK(failure_with(comm.rank() + 1 == comm.size(), comm) ==
        Has{"the ranks disagree about the truth"});
}
