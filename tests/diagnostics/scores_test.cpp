#include "diagnostics/scores.hpp"

#include "core/lonlat_grid.hpp"
#include "diagnostics/table.hpp"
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
  const Scores scores =
      score(space.variables()[0], SpatialMean(space), forecast, analysis, Values(6));
  CHECK(scores.forecast_rmse() == near(std::sqrt(7.0)));
  CHECK(scores.analysis_rmse() == near(std::sqrt(14.0)));
  CHECK(scores.forecast_spread() == near(2));
  CHECK(scores.analysis_spread() == near(1));
}

TEST_CASE("a table takes its rows in any order") {
  const Workspace here;
  NetcdfFile file = NetcdfFile::create(here / "table.nc", "");
  Table table(file, "row", {{"x", {}}}, 2);
  for (const std::size_t row : {1U, 0U, 6U, 2U, 4U, 3U})
    table.put(row, Values{static_cast<double>(row)});
  table.flush();
  file.close();
  CHECK(largest_difference(here.values("table.nc", "x"), Values{0, 1, 2, 3, 4, missing, 6}) == 0);
}
