#include "observations/formats/obs_seq/obs_seq.hpp"

#include "tests/support/checks.hpp"

using namespace volley;

namespace {

constexpr std::string_view two_records = R"( obs_sequence
obs_kind_definitions
  2
  68 GPSRO_REFRACTIVITY
   5 RADIOSONDE_TEMPERATURE
  num_copies: 2  num_qc: 2
  num_obs: 2  max_num_obs: 9
truth
NCEP BUFR observation
NCEP QC index
DART quality control
  first: 2  last: 1
 OBS 1
  270.5
  2.7125D+002
  2.0
  7.0
  2 -1 -1
obdef
loc3d
  1.5, -0.5, 85000.0, 2
kind
  5
  3600 2
  4.0
 OBS 2
  1.0
  -888888.0
  0.0
  0.0
  -1 1 -1
obdef
loc3d
  2*0.25 1200 3
kind
  68
gpsroref 1
  0.0 0.0 0.0 GPSREF
  0 2
  1.0E-002
)";

std::string with(std::string_view old_text, std::string_view new_text) {
  std::string text(two_records);
  return text.replace(text.find(old_text), old_text.size(), new_text);
}

std::string refusal(const std::string& text) {
  return error_of([&] { parse_obs_seq(text, "f"); });
}

}  // namespace

TEST_CASE("an obs_seq is read in the order of its links") {
  const ObservationSequence sequence = parse_obs_seq(two_records, "f");
  REQUIRE(sequence.observations.size() == 2);
  CHECK(sequence.domain == sphere_domain());
  CHECK(sequence.warnings.empty());

  const Observation& refractivity = sequence.observations[0];
  CHECK(sequence.type_names[static_cast<std::size_t>(refractivity.type)] == "GPSRO_REFRACTIVITY");
  CHECK(std::isnan(refractivity.value));
  CHECK(refractivity.location.y == 0.25);
  CHECK(refractivity.location.vertical == Vertical::height);
  CHECK(refractivity.error_variance == 0.01);

  const Observation& temperature = sequence.observations[1];
  CHECK(temperature.value == 271.25);
  CHECK(temperature.truth == 270.5);
  CHECK(temperature.input_flag == 2);
  CHECK(temperature.time == std::chrono::hours(49));
  CHECK(temperature.location.z == 85000);
}

TEST_CASE("broken links give time order and a warning") {
  const ObservationSequence sequence = parse_obs_seq(with("-1 1 -1", "-1 2 -1"), "f");
  CHECK(sequence.observations[0].time == std::chrono::hours(48));
  CHECK(sequence.warnings.at(0) == Has{"links are broken"});
}

TEST_CASE("a negative type is an identity observation") {
  const Observation observation =
      parse_obs_seq(with("kind\n  5", "kind\n -7"), "f").observations[1];
  CHECK(observation.is_identity());
  CHECK(observation.element() == 6);
}

TEST_CASE("a damaged obs_seq is refused with its line and the cause") {
  CHECK(refusal(with("270.5", "27O.5")) == "f:14: expected a value, but found '27O.5'");
  CHECK(refusal(with("  4.0", " -4.0")) == Has{"f:25: the error variance of record 1 is -4"});
  CHECK(refusal(with("num_obs: 2", "num_obs: 3")) == Has{"ends after 2 of 3 records"});
  CHECK(refusal(with("num_obs: 2", "num_obs: 1")) == Has{"more records than num_obs"});
  CHECK(refusal(with("num_obs: 2", "num_obs: 2000000000")) == Has{"the file cannot hold"});
  CHECK(refusal(with("kind\n  5", "kind\n  6")) == Has{"type 6 is not among"});
  CHECK(refusal(with("loc3d", "loc3Dxyz")) == Has{"not 'loc3Dxyz'"});
  CHECK(parse_obs_seq(with("BUFR observation", "value"), "f").warnings.at(0) ==
        Has{"taken from 'NCEP value'"});
}

TEST_CASE("an obs_seq cut short before its last line is refused") {
  for (std::size_t length = 0; length < two_records.rfind("1.0E"); ++length) {
    CAPTURE(length);
    CHECK(refusal(std::string(two_records.substr(0, length))).starts_with("f:"));
  }
}
