#include "core/process/memory.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/netcdf/slab.hpp"
#include "io/text_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("the default fill of every type is missing, and so is a mark that is given as text") {
  const Workspace here;
  for (const std::string type :
       {"byte", "ubyte", "short", "ushort", "int", "uint", "int64", "uint64", "float", "double"}) {
    here.netcdf("a.nc", "dimensions: x = 2; variables: " + type + " a(x); data: a = 2, _;");
    CHECK_MESSAGE(largest_difference(here.values("a.nc", "a"), Values{2, missing}) == 0, type);
  }
  here.netcdf(
      "a.nc",
      R"(dimensions: x = 2; variables: float a(x); a:missing_value = "-999.f"; int64 ns(x); data: a = 2, -999; ns = 0, 1600000000000000000;)");
  CHECK(largest_difference(here.values("a.nc", "a"), Values{2, missing}) == 0);
  CHECK(here.values("a.nc", "ns")[1] == 1.6e18);
}

TEST_CASE("no rounding in a file takes a value beyond its bounds") {
  const Values factors = normal_draws(400, 3);
  for (std::size_t i = 0; i < factors.size(); i += 2) {
    Packing packing;
    packing.is_integer = i % 4 == 0;
    packing.is_single = !packing.is_integer;
    packing.scale = packing.is_integer ? factors[i] * 1e-4 : 1;
    packing.offset = packing.is_integer ? factors[i + 1] : 0;
    Values numbers(2);
    CHECK(packing.pack(Values{0.1, 0.7}, numbers, {0.1, 0.7}) == 0);
    packing.unpack(numbers);
    CHECK((numbers[0] >= 0.1 && numbers[1] <= 0.7));
    CHECK(largest_difference(numbers, Values{0.1, 0.7}) < 1e-3);
  }
}

TEST_CASE("a variable of over 4 GiB can be defined and written, but not from too short an array") {
  const Workspace here;
  NetcdfFile file = NetcdfFile::create(here / "large.nc", "");
  file.define_dimension("time", NetcdfFile::unlimited);
  file.define_dimension("y", 40000);
  file.define_dimension("x", 40000);
  file.define("t", NetcdfFile::Type::real, {"time", "y", "x"}, {}, {1, 40000, 40000});
  CHECK(error_of([&] {
          file.write("t", {{0, 0, 0}, {1, 1, 3}}, Values{1, 2});
        }) == Has{"cannot write"});
  CHECK(error_of([&] { file.close(); }) == "no error");
}

TEST_CASE("the least limit of a job's control group and of those above it counts") {
  const Workspace here;
  here.write("slurm/memory.max", "5000\n");
  here.write("slurm/job_7/memory.max", "max\n");
  here.write("slurm/job_8/memory.max", "100\n");
  here.write("memory/batch/job/memory.limit_in_bytes", "700\n");
  CHECK(control_group_limit("0::/slurm/job_7\n", here / "") == 5000);
  CHECK(control_group_limit("0::/slurm/job_8/step_0\n", here / "") == 100);
  CHECK(control_group_limit("3:cpu:/slurm/job_8\n4:memory:/batch/job\n", here / "") == 700);
  CHECK(std::isinf(control_group_limit("", here / "")));
}

TEST_CASE("text that is not UTF-8 is Windows-1252") {
  CHECK(decode_text("Temp\xE9rature \x80", "f") == "Température €");
  CHECK(decode_text("Température €", "f") == "Température €");
}

TEST_CASE("any stretch of a slab is a few boxes, which hold its values in order") {
  const Slab slab{{2, 0, 5, 1}, {3, 1, 4, 5}};
  std::size_t wrong = 0;
  for (std::size_t begin = 0; begin <= 60; ++begin) {
    for (std::size_t end = begin; end <= 60; ++end) {
      const std::vector<Slab> boxes = slab.boxes_of({begin, end});
      std::size_t next = begin;
      for (const Slab& box : boxes) {
        for (std::size_t i = 0; i < box.size(); ++i, ++next)
          wrong += box.indices_of(i) == std::vector<std::size_t>{2 + next / 20, 0, 5 + next / 5 % 4,
                                                                 1 + next % 5}
                       ? 0U
                       : 1U;
      }
      wrong += next == end && boxes.size() <= 5 ? 0U : 1U;
    }
  }
  CHECK(wrong == 0);
}
