// Ranks: up to 8.
#include "core/numerics/simd.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string wide_ring() {
  return source("experiments/lorenz96_localized.yaml") +
         " --set 'cycles={count: 4}' --set model.size=200 --set localization.half_width=0.03";
}

void write_ring_ensemble(const std::filesystem::path& path, const Values& values) {
  NetcdfFile file = NetcdfFile::create(path, "");
  file.define_dimension("member", 20);
  file.define_dimension("location", 40);
  file.define("state", NetcdfFile::Type::real, {"member", "location"}, {});
  file.write("state", {{0, 0}, {20, 40}}, values);
}

}  // namespace

TEST_CASE("verify finds one digest across ranks, batches, partitions and vector widths") {
  const Workspace here;
  std::string widths = "scalar";
  if (is_supported(Simd::avx2)) widths += ",avx2";
  if (is_supported(Simd::avx512)) widths += ",avx512";
  for (const std::string method : {"eakf", "perturbed_obs"}) {
    const std::string base = "verify " + wide_ring() + " --set filter.method=" + method;
    const std::string digest = here.run(wide_ring() + " --set filter.method=" + method);
    for (const std::string& options :
         {std::string(" --ranks 1,5,8"), " --ranks 2 --batch 1,7,auto --simd " + widths,
          std::string(" --ranks 3 --partition tiles,round_robin,block,random")}) {
      const Outcome outcome = here.volley(base + options);
      CHECK(outcome.status == 0);
      CHECK(outcome.out == Has{digest + "  same"});
    }
  }
  CHECK(std::filesystem::is_empty(here / "runs"));
}

TEST_CASE("verify catches a difference of one bit, and says where it is") {
  const Workspace here;
  const std::string folder = source("tests/data/dart/ring_localized/");
  Values values = here.values(folder + "prior.nc", "state");
  const double original = values[12 * 40 + 4];
  values[12 * 40 + 4] = std::nextafter(original, 100);
  write_ring_ensemble(here / "damaged.nc", values);
  // A launcher whose runs on two ranks get the damaged ensemble.
  here.write("launcher", "if [ $2 = 2 ]; then more='--set ensemble.file=damaged.nc'; fi\n" +
                             launcher() + " \"$@\" $more\n");

  const Outcome outcome =
      here.volley("verify " + folder + "experiment.yaml --ranks 1,2,3 --launcher 'sh launcher'");
  CHECK(outcome.status == 1);
  CHECK(outcome.out == Has{"1 of 3 runs differ from the first. With 2 ranks"});
  CHECK(outcome.out == Has{"cycle 1, stage forecast, variable state"});
  CHECK(outcome.out ==
        Has{fmt::format("1 of 800 values, by at most {:.3g}, at point 5 of member 13",
                        values[12 * 40 + 4] - original)});
}

TEST_CASE("verify explains why high latency with localization differs") {
  const Workspace here;
  const std::string base =
      "verify " + wide_ring() + " --set filter.implementation=high_latency --ranks 1,4";
  const Outcome localized = here.volley(base);
  CHECK(localized.status == 1);
  CHECK(localized.out == Has{"cycle 1, stage analysis"});
  CHECK(localized.out == Has{"This is expected of high_latency with localization"});
  CHECK(here.volley(base + " --set localization=null").out ==
        Has{here.run(wide_ring() + " --set localization=null") + "  same"});
}

TEST_CASE("verify refuses what it cannot do before it runs anything") {
  const Workspace here;
  const auto complaint = [&](const std::string& options, int ranks = 1) {
    const Outcome outcome = here.volley("verify " + wide_ring() + options, ranks);
    CHECK(outcome.status == 2);
    return outcome.err;
  };
  CHECK(complaint(" --ranks 1,0") == Has{"expected a positive whole number"});
  CHECK(complaint(" --ranks 2") == Has{"only one run"});
  CHECK(complaint(" --partition tiles,blok") == Has{"did you mean 'block'?"});
  CHECK(complaint(" --launcher no-such-launcher") == Has{"cannot start 'no-such-launcher'"});
  CHECK(complaint("", 2) == Has{"without mpiexec"});
}
