#include <unistd.h>

#include <array>

#include "io/text_file.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/observation_files.hpp"
#include "tests/support/checks.hpp"

namespace volley {
namespace {

enum class ShareRoute : std::uint8_t { parallel, whole, error };

Values numbers_in_share(std::span<const Observation> observations) {
  Values numbers;
  for (const Observation& one : observations) {
    numbers.insert(
        numbers.end(),
        {one.location.x, one.location.y, one.location.z, static_cast<double>(one.location.vertical),
         static_cast<double>(one.time.count()), one.value, one.error_variance, one.truth,
         one.input_flag, static_cast<double>(one.type)});
  }
  return numbers;
}

void check_share_of(const ObservationSequence& whole, const ObservationSequence& mine,
                    Communicator& comm) {
  CHECK(same_bits(numbers_in_share(comm.concatenate<Observation>(mine.observations)),
                  numbers_in_share(whole.observations)));
  CHECK(mine.observations.size() <= whole.observations.size() * 5 / (4 * comm.size()) + 8);
  CHECK(mine.domain == whole.domain);
  CHECK(mine.type_names == whole.type_names);
  CHECK(mine.has_values == whole.has_values);
  CHECK(mine.warnings == whole.warnings);
  CHECK(mine.axis.calendar() == whole.axis.calendar());
  CHECK(mine.axis.encode(Time(0)) == whole.axis.encode(Time(0)));
  CHECK(mine.value_units == whole.value_units);
  CHECK(mine.counts_levels == whole.counts_levels);
}

/// Has rank 0 make a file, compares the shares with the serial read, and tells how they were read.
ShareRoute route_of_shares(const std::string& name,
                           const std::function<void(const std::filesystem::path&)>& make) {
  Communicator comm = Communicator::world();
  std::string path =
      std::filesystem::temp_directory_path() / fmt::format("volley_shares_{}_{}", getpid(), name);
  comm.broadcast(path);
  comm.on_root([&] { make(path); });
  ObservationFormat watched = format_to_read(path);
  static bool was_read_whole = false;
  was_read_whole = false;
  watched.read = [](const std::filesystem::path& file, Detail detail, DateOrder order) {
    was_read_whole = true;
    return read_observation_file(file, detail, order);
  };
  ObservationSequence whole;
  ObservationSequence mine;
  const std::string error = error_of([&] { whole = read_observation_file(path); });
  CHECK(error == error_of([&] {
          comm.together([&] { mine = read_share(watched, path, DateOrder::unknown, comm); });
        }));
  comm.on_root([&] { std::filesystem::remove(path); });
  if (error != "no error") return ShareRoute::error;
  check_share_of(whole, mine, comm);
  return was_read_whole ? ShareRoute::whole : ShareRoute::parallel;
}

ShareRoute route_of_text(const std::string& name, const std::string& text) {
  return route_of_shares(name,
                         [&](const std::filesystem::path& path) { write_text_file(path, text); });
}

std::string with_all_changed(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string with_last_changed(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.rfind(from), from.size(), to);
}

/// Its links go `stride` records on, round and round. The stride must have no factor of the count.
std::string obs_seq_to_share(std::size_t count, std::size_t stride = 1) {
  std::string text = fmt::format(
      " obs_sequence\nobs_type_definitions\n 2\n 5 WIND\n 9 GPS\n num_copies: 2 num_qc: 1\n"
      " num_obs: {0} max_num_obs: {0}\nobservations\nOBS truth\nQC\n first: 1 last: {1}\n",
      count, count + 1 - stride);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t next = (k + stride) % count;
    text += fmt::format(
        " OBS {0}\n {0}.25\n {0}D-1\n 1\n -1 {1} -1\nobdef\nloc3d\n 1.5 0.5 {0} 3\nkind\n {2}\n"
        " {0} 150000\n 4.0\n",
        k + 1, next == 0 ? "-1" : std::to_string(next + 1),
        std::array{"5", "9\ngpsroref 1\n 0.5 0.25", "-7"}[k % 3]);
  }
  return text;
}

/// Later types, and heights in place of pressures, come only towards the end.
ObservationSequence sequence_to_share(std::size_t count) {
  ObservationSequence sequence;
  sequence.domain = sphere_domain();
  sequence.type_names = {"T", "U", "V"};
  for (std::size_t k = 0; k < count; ++k) {
    const auto x = static_cast<double>(k);
    sequence.add({{x / 100, 0.5, 500 + x, k + 1 < count ? Vertical::pressure : Vertical::height},
                  Time(std::int64_t{150000} * 86400 + 40000 * static_cast<std::int64_t>(k)),
                  x / 7,
                  2,
                  missing,
                  0,
                  k % 10 == 9 ? -4 : 2 - static_cast<std::int64_t>(3 * k / count)});
  }
  return sequence;
}

/// Only a type's own binary record makes the writer choose that form, so one is put in and cut out.
std::string binary_to_share(std::size_t count, BinaryForm form, bool keeps_own_record = false) {
  ObservationSequence sequence = sequence_to_share(count);
  sequence.details.resize(count);
  sequence.details[0].own_lines = form.mark() + "5a5a5a5a";
  std::string bytes = format_obs_seq(sequence);
  return keeps_own_record ? bytes : bytes.erase(bytes.find("ZZZZ") - 4, 12);
}

ShareRoute route_of_netcdf(std::size_t count, const std::string& variable = "",
                           const Attributes& attributes = {}) {
  return route_of_shares("a.nc", [&](const std::filesystem::path& path) {
    netcdf_format().write(path, sequence_to_share(count));
    NetcdfFile::update(path).set_attributes(variable, attributes);
  });
}

std::string table_to_share(const std::string& heading,
                           const std::function<std::string(int)>& row_of) {
  std::string text = heading + "\n";
  for (int row = 0; row < 140; ++row) text += row_of(row) + "\n";
  return text;
}

/// All its rows are alike, but for the last.
ShareRoute route_of_table(const std::string& heading, const std::string& row,
                          const std::string& last) {
  return route_of_text("a.csv",
                       table_to_share(heading, [&](int k) { return k < 139 ? row : last; }));
}

TEST_CASE("each rank parses only its stretch of a text obs_seq") {
  for (const std::size_t stride : {1U, 37U}) {
    const std::string text = obs_seq_to_share(100, stride);
    CHECK(route_of_text("seq", text) == ShareRoute::parallel);
    CHECK(route_of_text("seq", with_all_changed(text, "\n", "\r\n")) == ShareRoute::parallel);
    CHECK(route_of_text("seq", "\xEF\xBB\xBF" + text) == ShareRoute::parallel);
  }
  CHECK(route_of_text("seq", obs_seq_to_share(1)) == ShareRoute::parallel);
  CHECK(route_of_text("seq", obs_seq_to_share(3, 2)) == ShareRoute::parallel);
}

TEST_CASE("an unusual obs_seq is read whole, with the same warnings") {
  const std::string text = obs_seq_to_share(100);
  for (const std::string& unusual :
       {with_all_changed(text, "\n", "\r"), with_last_changed(text, "\n", ""),
        with_last_changed(text, " -1 99 -1", " -1 100 -1"),
        with_last_changed(text, " -1 -1 -1", " -1 1 -1"), with_last_changed(text, "WIND", "\xC9"),
        text.substr(text.find(" num_copies")), obs_seq_to_share(0)})
    CHECK(route_of_text("seq", unusual) == ShareRoute::whole);
}

TEST_CASE("all ranks give the serial error for a bad obs_seq") {
  const std::string text = obs_seq_to_share(100);
  for (const std::string& bad :
       {std::string(), with_last_changed(text, "4.0", "-4.0"),
        with_last_changed(text, "loc3d", "loc1d"), text.substr(0, text.rfind(" OBS")),
        with_last_changed(text, " num_obs: 100", " num_obs: 99")})
    CHECK(route_of_text("seq", bad) == ShareRoute::error);
  CHECK(route_of_shares("absent", [](const std::filesystem::path&) {}) == ShareRoute::error);
}

TEST_CASE("a binary obs_seq is read in stretches if its observations are equally long") {
  for (const BinaryForm form : {BinaryForm{false, 8}, {true, 4}}) {
    CHECK(route_of_text("seq", binary_to_share(1200, form)) == ShareRoute::parallel);
    CHECK(route_of_text("seq", binary_to_share(1, form)) == ShareRoute::parallel);
    // With 12 observations, the extra 12 bytes still leave a whole number for each.
    CHECK(route_of_text("seq", binary_to_share(12, form, true)) == ShareRoute::whole);
    std::string damaged = binary_to_share(12, form);
    damaged.back() = 'x';
    CHECK(route_of_text("seq", damaged) == ShareRoute::error);
  }
}

TEST_CASE("each rank reads only its slab of a netCDF file") {
  for (const std::size_t count : {0U, 1U, 100U})
    CHECK(route_of_netcdf(count) == ShareRoute::parallel);
  CHECK(route_of_netcdf(100, "time", {{"calendar", "360_day"}}) == ShareRoute::parallel);
  CHECK(route_of_netcdf(100, "vertical", {{"units", "hPa or km"}}) == ShareRoute::parallel);
  CHECK(route_of_netcdf(100, "", {{"type_lines", "99:a\n"}}) == ShareRoute::parallel);
  CHECK(route_of_netcdf(100, "", {{"type_lines", "100:a\n"}}) == ShareRoute::error);
  CHECK(route_of_netcdf(100, "vertical", {{"units", "hPa"}}) == ShareRoute::error);
  CHECK(route_of_text("a.nc", "") == ShareRoute::error);
}

TEST_CASE("each rank parses only its stretch of a table") {
  ObservationSequence sequence = sequence_to_share(140);
  sequence.value_units = {{0, "°C"}, {2, "m/s"}, {-4, "K"}};
  const std::string text = format_observation_table(sequence);
  const std::string titled = std::string(300, 'x') + "\n" + text + "\n# The end\n";
  for (const std::string& ordinary :
       {text, titled, "\xEF\xBB\xBF" + with_all_changed(text, "\n", "\r\n"),
        with_last_changed(text, "\n", ""), format_observation_table(sequence_to_share(2))})
    CHECK(route_of_text("a.csv", ordinary) == ShareRoute::parallel);
  CHECK(route_of_table("type;date;location;sd", "T;31/01/2003;0,5;1", "U;01/02/2003;0,25;1") ==
        ShareRoute::parallel);
  CHECK(route_of_table("type,time (days since 1500-01-01),location,sd", "T,1,0,1",
                       "T,200000,0,1") == ShareRoute::parallel);
}

TEST_CASE("a table is read whole if one stretch could mislead") {
  const std::string heading = "type,time,location,sd,value,units,qc";
  const std::string row = "T,1h,0.5,1,3,K,1";
  CHECK(route_of_table(heading, row, "T,1h,0.5,1,-9999,K,1") == ShareRoute::whole);
  CHECK(route_of_table(heading, row, "T,1h,0.5,1,3,K,bad") == ShareRoute::whole);
  CHECK(route_of_table(heading, row, "Total,1,1,1,1,1,1") == ShareRoute::whole);
  CHECK(route_of_table("type,date,location,sd", "T,01/02/2003,0,1", "T,01/31/2003,0,1") ==
        ShareRoute::whole);
  CHECK(route_of_table("type,date,location,sd", "T,01.02.2003,0,1", "T,01.02.2003,0,1") ==
        ShareRoute::whole);
  CHECK(route_of_table("type,date,hour,location,sd", "T,2003-01-02,6,0,1",
                       "T,2003-01-02T03:00,6,0,1") == ShareRoute::whole);
  CHECK(route_of_text("a.csv", table_to_share("type,time,location,sd,obs", [](int k) {
                        return fmt::format("T,1h,0,1,{}", k);
                      })) == ShareRoute::whole);
  CHECK(route_of_text("a.csv", table_to_share("type,time,location,sd,note", [](int k) {
                        return std::string("T,1h,0,1,") + (k == 20 ? "\"" : k == 139 ? "x\"" : "");
                      })) == ShareRoute::whole);
}

TEST_CASE("all ranks give the serial error for a bad table") {
  CHECK(route_of_text("a.csv", "") == ShareRoute::error);
  CHECK(route_of_table("type,time,location,sd", "T,1h,0,1", "T,1h,x,1") == ShareRoute::error);
  CHECK(
      route_of_text("a.csv", table_to_share("type;time;location;sd;value", [](int k) {
                      return k == 20 ? "T;1h;0;1;1.000" : k == 139 ? "T;1h;0;1;0,5" : "T;1h;0;1;1";
                    })) == ShareRoute::error);
  CHECK(route_of_text("a.csv", table_to_share("type,time,location,sd,value,units", [](int k) {
                        return k == 20 ? "U,1h,0,1,1,Pa" : k == 139 ? "U,1h,0,1,1,hPa" : "T,1h,0,1";
                      })) == ShareRoute::error);
}

}  // namespace
}  // namespace volley
