#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("a run that ulimit has no room for is refused before it starts") {
  const Outcome outcome = Workspace().shell(
      "ulimit -v 2000000; \"$VOLLEY\" run --output o --set filter.method=letkf --set "
      "ensemble.members=7000 " +
      source("experiments/lorenz96_localized.yaml"));
  CHECK(outcome.status == 2);
  CHECK(outcome.err == Has{"the experiment needs about 5.2 GiB on each rank"});
}
