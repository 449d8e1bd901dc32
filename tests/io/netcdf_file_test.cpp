#include "io/netcdf/netcdf_file.hpp"

#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("values are missing in each way that netCDF files say so") {
  const Workspace here;
  here.write(
      "a.cdl",
      "netcdf a { dimensions: x = 1, y = 2; variables: float a(x, y); a:missing_value = -999.9;"
      "short b(x, y); b:scale_factor = 0.5; double c(x, y); c:valid_range = 0., 9.;"
      "data: a = 2, -999.9; b = 4, _; c = 2, -999; }");
  REQUIRE(std::system(
              fmt::format("ncgen -o '{0}/a.nc' '{0}/a.cdl'", (here / "").string()).c_str()) == 0);
  for (const char* name : {"a", "b", "c"})
    CHECK(largest_difference(here.values("a.nc", name), Values{2, missing}) == 0);
}

TEST_CASE("a truncated netCDF file is refused, not read as zeros") {
  const Workspace here;
  const std::string whole = here.text(source("tests/data/dart/ring_global/prior.nc"));
  here.write("short.nc", whole.substr(0, whole.size() - 8));
  CHECK(error_of([&] { NetcdfFile::open(here / "short.nc"); }) == Has{"truncated"});
}
