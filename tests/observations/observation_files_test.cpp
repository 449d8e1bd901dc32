// Ranks: up to 2.
#include "observations/formats/observation_files.hpp"

#include <bit>

#include "core/random.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

ObservationSequence random_sequence(std::uint64_t seed) {
  ObservationSequence sequence;
  sequence.domain = seed % 2 == 0 ? ring_domain() : sphere_domain();
  sequence.type_names = {"GPS", "=T"};
  const std::int64_t start = seed % 3 == 0 ? 0 : std::int64_t{146827} * 86400;
  for (std::int64_t k = 0; k < 9; ++k) {
    const auto [a, b, c] = Random(seed, Purpose::position).uniform(static_cast<std::uint64_t>(k));
    const Location where =
        seed % 2 == 0
            ? Location{a}
            : Location{6 * a, b - 0.5, 1e5 * c, vertical_kinds[static_cast<std::size_t>(k) % 6]};
    sequence.add({where, Time(start + k * 4001), k == 3 ? missing : 1e-5 * a - b, c, b,
                  std::floor(4 * a), k % 3 == 2 ? -7 : k % 3});
    sequence.details.push_back({{}, k % 3 == 0 ? "gpsroref 1\n 0.5, \"x\" GPSREF" : ""});
  }
  return sequence;
}

void check_same(const ObservationSequence& a, const ObservationSequence& b) {
  const auto numbers = [](const ObservationSequence& sequence) {
    Values all;
    for (const Observation& one : sequence.observations) {
      all.insert(all.end(), {one.location.x, one.location.y, one.location.z,
                             static_cast<double>(one.location.vertical),
                             static_cast<double>(one.time.count()), one.value, one.error_variance,
                             one.truth, one.input_flag, static_cast<double>(one.type)});
    }
    return all;
  };
  CHECK(largest_difference(numbers(a), numbers(b)) < 2e-15);
  CHECK(a.type_names == b.type_names);
}

/// Fortran records, in either byte order.
class Records {
 public:
  explicit Records(bool swapped) : swapped_(swapped) {}

  template <typename... Items>
  Records& operator()(Items... items) {
    const std::string body = (bytes_of(items) + ...);
    const std::string length = bytes_of(static_cast<std::int32_t>(body.size()));
    bytes += length + body + length;
    return *this;
  }

  std::string bytes;

 private:
  static std::string bytes_of(const char* text) { return text; }
  template <typename T>
  [[nodiscard]] std::string bytes_of(T value) const {
    const auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    return swapped_ ? std::string(raw.rbegin(), raw.rend()) : std::string(raw.begin(), raw.end());
  }

  bool swapped_;
};

std::string binary_sequence(bool swapped) {
  Records out(swapped);
  out("obs_sequence")("obs_kind_definitions")(1)(4, "GPS   ")(1, 1, 2, 2)("observation ")("QC")(2,
                                                                                                1);
  out(7.5)(0.0)(2, -1, -1)(1.0, 0.5, 900.0, 3)(4)(1)(0.1, 0.2, "GPSREF")(60, 9)(2.0);
  out(8.5)(1.0)(-1, 1, -1)(2.0, 0.25, 800.0, 3)(4)(2)(0.3, 0.4, "GPSREF")(30, 9)(3.0);
  return out.bytes;
}

}  // namespace

TEST_CASE("any sequence survives each format, with the lines of its types") {
  const Workspace here;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    ObservationSequence original = random_sequence(seed);
    ObservationSequence sequence = original;
    for (const char* name : {"a.csv", "b.nc", "c"}) {
      format_to_write(name).write(here / name, ObservationSequence(sequence));
      sequence = read_observation_file(here / name, Detail::all);
      // DART would assimilate the missing value unless it is flagged.
      if (std::string(name) == "c") original.observations[3].input_flag = 9999;
      check_same(sequence, original);
      CHECK(sequence.details.at(3).own_lines == original.details[3].own_lines);
    }
    CHECK(here.text("a.csv") == Has{"\n'=T,"});
  }
}

TEST_CASE("a binary obs_seq is read in both byte orders, past its types' own records") {
  for (const bool swapped : {false, true}) {
    const std::string bytes = binary_sequence(swapped);
    REQUIRE(is_binary_obs_seq(bytes));
    ObservationSequence expected;
    expected.type_names = {"GPS"};
    expected.add({{2, 0.25, 800, Vertical::height}, Time(9 * 86400 + 30), 8.5, 3, missing, 1});
    expected.add({{1, 0.5, 900, Vertical::height}, Time(9 * 86400 + 60), 7.5, 2});
    check_same(parse_binary_obs_seq(bytes, "f"), expected);
    // Such records go through a table, and back into a binary file.
    const std::string table =
        format_observation_table(parse_binary_obs_seq(bytes, "f", Detail::all));
    const std::string again = format_obs_seq(parse_observation_table(table, "f"));
    check_same(parse_binary_obs_seq(again, "f"), expected);
    CHECK(again.find(Records(swapped)(2)(0.3, 0.4, "GPSREF").bytes) != std::string::npos);
    for (std::size_t length = 16; length < bytes.size(); ++length) {
      CHECK(
          error_of([&] { parse_binary_obs_seq(bytes.substr(0, length), "f"); }).starts_with("f: "));
    }
  }
}

TEST_CASE("a table of observations is read as people save it") {
  const ObservationSequence clean = parse_observation_table(
      "type,time,longitude,latitude,vertical,vertical_kind,value,error_variance\n"
      "T,2003-01-01T06:00:00Z,10.5,-20,85000,pressure_Pa,271.5,1\nT,2003-01-01T07:30:00Z,0,0,0,"
      "surface,,2\n",
      "f");
  CHECK(clean.observations[0].time == std::chrono::days(146827) + std::chrono::hours(6));
  check_same(clean,
             parse_observation_table(
                 "Soundings\n\nValue;Error Variance;TYPE;Date;Lat;Lon;Vertical;Vertical_Kind\n"
                 "271,5;1;T;2003-01-01 06:00;-20;10,5;850;Pressure_hPa\n;;;;;;;\n"
                 "NaN;2;T;2003-01-01T09:30+02:00;0;0;;surface\n",
                 "f"));
  const auto complaint = [](const std::string& row) {
    return error_of(
        [&] { parse_observation_table("type,time,location,value,error_variance\n" + row, "f"); });
  };
  CHECK(complaint("T,01/02/03,0,1,1") == Has{"f:2: time: expected a date with its year in full"});
  CHECK(complaint("T,2003-02-30,0,1,1") == Has{"f:2: time: there is no day '2003-02-30'"});
  CHECK(complaint("T,1h,0,1,-1") ==
        Has{"f:2: error_variance: the error variance of record 1 is -1"});
}

TEST_CASE("obs info counts, and obs convert keeps what a run needs and replaces nothing unasked") {
  const Workspace here;
  const std::string folder = source("tests/data/dart/ring_quality_control/");
  const std::string digest = here.run(folder + "experiment.yaml");
  const auto count = static_cast<int>(here.values("out/observations.nc", "qc").size());
  CHECK(here.volley("obs info --json " + folder + "obs_seq.out").out ==
        Has{fmt::format("\"RAW_STATE_VARIABLE\": {}", count)});
  for (const std::string name : {"o.csv", "o.nc", "o.out"}) {
    CHECK(here.volley(fmt::format("obs convert {}obs_seq.out {}", folder, name)).status == 0);
    CHECK(here.run(fmt::format("{}experiment.yaml --set observations.file={}", folder, name)) ==
          digest);
  }
  CHECK(here.volley("obs convert o.nc o.csv").err == Has{"add --overwrite"});
}

TEST_CASE("a run writes DART's files on request, and its obs_seq.out holds its observations") {
  const Workspace here;
  here.run(source("experiments/lorenz96_localized.yaml") +
               " --set 'cycles={count: 3}' --set output.obs_seq=true",
           2);
  const ObservationSequence final = read_observation_file(here / "out/obs_seq.final", Detail::all);
  CHECK(final.type_names == Names{"RAW_STATE_VARIABLE"});
  CHECK(final.copy_names.at(2) == "prior ensemble mean");
  CHECK(final.details.at(70).columns.at(2) == here.values("out/observations.nc", "prior_mean")[70]);
  CHECK(final.observations.at(70).time == std::chrono::hours(2));
  check_same(read_observation_file(here / "out/obs_seq.out"), final);
}

TEST_CASE(
    "a file without values is a network for an OSSE, and an observation that reaches nothing is "
    "counted") {
  const Workspace here;
  here.write("n.csv",
             "type,time,location,error_variance\nRAW_STATE_VARIABLE,1h,0.5,1e-6\nRAW_STATE_"
             "VARIABLE,2h,0.5125,1e-6\n");
  here.run(
      source("experiments/lorenz96_eakf.yaml") +
      " --set cycles=null --set 'observations={file: n.csv}' --set localization.half_width=0.005");
  CHECK(largest_difference(here.values("out/observations.nc", "value"),
                           here.values("out/observations.nc", "truth")) < 0.01);
  CHECK(here.number("/observations/0") == 2);
  CHECK(here.number("/observations_reaching_nothing") == 1);
}

TEST_CASE("a table that could be misread is refused") {
  const auto complaint = [](const std::string& text) {
    return error_of([&] { parse_observation_table(text, "f"); });
  };
  const std::string heading = "type;time;location;error_variance;value;note\n";
  CHECK(complaint(heading + "T;0;0;1;1;\"5 inch\nT;0;0;1;1;x\n") == Has{"f:2: a quotation mark"});
  CHECK(complaint(heading + "T;0;0;1;1;\"5 inch\nT;0;0;1;1;\"6 inch\n") ==
        Has{"f:2: a quotation mark"});
  CHECK(complaint(heading + "T;0;0,5;1;85.000;\n") ==
        Has{"f:2: value: '85.000' may be in thousands"});
  CHECK(complaint(heading + "T;0;0.5;1;85,000;\n") == Has{"may be in thousands"});
  CHECK(complaint(heading + "T;0;0;1") == Has{"truncated"});
  CHECK(complaint("type time location value error_variance\nT 0 0 1 1\nT 0 0 1\n") ==
        Has{"f:3: the row has 4 cells"});
  CHECK(parse_observation_table("type,time,location,error_variance,reading\nT,0,0,1,9\n", "f")
            .warnings.at(0) == Has{"no column 'value'"});
}

TEST_CASE("an obs_seq with no types in its header is read, and keeps its flags without copies") {
  const ObservationSequence sequence = parse_obs_seq(
      "num_copies: 0 num_qc: 1\nnum_obs: 1 max_num_obs: 1\nMine\nfirst: 1 last: 1\nOBS 1\n2\n-1 -1 "
      "-1\nobdef\nloc1d\n0.5\nkind\n4\n0 0\n1",
      "f", Detail::all);
  CHECK(sequence.type_names == Names{"KIND_4"});
  CHECK(sequence.warnings.back() == Has{"may be cut short"});
  CHECK(parse_obs_seq(format_obs_seq(sequence), "f", Detail::all).details.at(0).columns ==
        Values{2});
}
