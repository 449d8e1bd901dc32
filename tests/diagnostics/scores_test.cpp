#include "diagnostics/scores.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "diagnostics/confidence.hpp"
#include "diagnostics/ensemble_scores.hpp"
#include "io/netcdf/table.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("scores are weighted by area and leave out masked points") {
  // The rows' areas are as 1 : 2 : 1.
  const auto grid = std::make_shared<LonLatGrid>(
      std::vector<Axis>{{"lat", {-60, 0, 60}, {}}, {"lon", {0, 180}, {}}},
      std::vector{LonLatGrid::Role::latitude, LonLatGrid::Role::longitude});
  const StateSpace space({{"t", grid, {}, {true, false, false, false, false, false}}});
  const Moments forecast{{missing, 7, 0, 0, 0, 0}, {missing, 4, 4, 4, 4, 4}};
  const Moments analysis{{missing, 0, 7, 0, 0, 0}, {missing, 0, 0, 0, 0, 7}};
  Communicator alone = Communicator::alone();
  const Values truth(6);
  const Scores scores = scores_of(SpatialMean(space, Distribution::blocks(6, alone)),
                                  {forecast, analysis, {}, {}}, truth)[0];
  CHECK(scores.forecast_rmse() == near(std::sqrt(7.0)));
  CHECK(scores.analysis_rmse() == near(std::sqrt(14.0)));
  CHECK(scores.forecast_spread() == near(2));
  CHECK(scores.analysis_spread() == near(1));
}

TEST_CASE("a table takes its rows in any order") {
  const Workspace here;
  OutputFile file(here / "table.nc", "");
  Table table(file, "row", {{"x", {}}}, 2);
  for (const std::size_t row : {1U, 0U, 6U, 2U, 4U, 3U})
    table.put(row, Values{static_cast<double>(row)});
  table.flush();
  file.close();
  CHECK(largest_difference(here.values("table.nc", "x"), Values{0, 1, 2, 3, 4, missing, 6}) == 0);
}

TEST_CASE("the CRPS is the integral of the squared error of the distribution") {
  const auto scored = [](const Values& members, double truth, auto score) {
    EnsembleComplete ensemble(members.size(), Layout({{0}, {1}}));
    for (std::size_t m = 0; m < members.size(); ++m) ensemble.tile(0).at(m, 0) = members[m];
    return score(ensemble, Values{truth}, {})[0];
  };
  // The distribution is 1/3 on [0, 1] and 2/3 on [1, 4], and the truth's steps up at 2.
  CHECK(scored({4, 0, 1}, 2, crps_of) == near((1 + 4 + 2) / 9.0));
  CHECK(scored({4, 0, 1}, 2, ranks_of_truth) == 2);
  CHECK(scored(normal_draws(40000, 1), 0.7, crps_of) == near(gaussian_crps(-0.7, 1), 0.01));
  CHECK(gaussian_crps(0, 4) == near(2 * (std::sqrt(2.0) - 1) / std::sqrt(std::numbers::pi)));
}

TEST_CASE("a confidence interval is Student's") {
  const Estimate estimate = estimate_from(Values{1, 2, 3});
  CHECK(estimate.mean == 2);
  CHECK(estimate.margin == near(4.303 / std::sqrt(3.0), 1e-3));
}
