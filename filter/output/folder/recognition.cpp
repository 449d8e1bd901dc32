#include "filter/output/folder/recognition.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "core/error.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Empty unless it is a regular file.
std::string beginning_of(const fs::path& file, std::size_t bytes = std::size_t{1} << 16U) {
  std::error_code ignored;
  if (!is_regular_file(symlink_status(file, ignored))) return "";
  std::string text(std::min<std::uintmax_t>(bytes, file_size(file, ignored)), '\0');
  std::ifstream(file, std::ios::binary).read(text.data(), std::ssize(text));
  return text;
}

bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

std::vector<fs::path> entries_of(const fs::path& folder) {
  std::error_code ignored;
  if (!is_directory(symlink_status(folder, ignored))) return {};
  return {fs::directory_iterator(folder, ignored), {}};
}

bool is_netcdf(const fs::path& file) {
  const std::string magic = beginning_of(file, 4);
  return magic.starts_with("\x89HDF") || magic.starts_with("CDF");
}

bool is_netcdf_of_volleys(const fs::path& file) {
  if (!is_netcdf(file)) return false;
  try {
    return NetcdfFile::open(file, std::numeric_limits<int>::max())
        .number_attribute("", "volley_format_version")
        .has_value();
  } catch (const Error&) {
    return false;
  }
}

/// Whether the releases that kept no manifest gave a figure such a name.
bool is_named_as_a_figure(const std::string& stem) {
  return contains({"history", "reliability", "observations", "forecasts", "parameters", "impact",
                   "impact_map", "scaling", "profiles", "series", "coverage", "observation_ranks"},
                  stem) ||
         contains({"field", "sweep", "compare"}, stem.substr(0, stem.find('_')));
}

/// Encodes only the whole groups of three bytes.
std::string base64_of(std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (; bytes.size() >= 3; bytes.remove_prefix(3)) {
    unsigned group = 0;
    for (const char byte : bytes.substr(0, 3))
      group = group << 8U | static_cast<std::uint8_t>(byte);
    for (const unsigned shift : {18U, 12U, 6U, 0U}) text += digits[group >> shift & 63U];
  }
  return text;
}

/// One that cannot be read counts too, so that no run starts afresh for want of a permission.
bool is_a_checkpoint(const fs::path& folder) {
  const fs::path description = folder / "experiment.txt";
  return mentions(beginning_of(description), "model.name: ") ||
         is_netcdf_of_volleys(folder / "state.nc") ||
         (access(description.c_str(), R_OK) != 0 && errno == EACCES);
}

class Recogniser {
 public:
  explicit Recogniser(fs::path folder) : folder_(std::move(folder)) {}

  Manifest manifest() && {
    find_run();
    find_study("sweep", "sweep", "repeats,diverged,blew up,best");
    find_study("compare", "comparison", ",messages,MB sent");
    find_study("bench", "benchmark", "scaling,ranks,variables,");
    find_study("verify", "verification", ",digest,same");
    find_report();
    find_drafts();
    return std::move(manifest_);
  }

 private:
  static constexpr std::size_t most_to_read = std::size_t{1} << 28U;

  void add(const std::string& owner, const std::string& name) {
    const std::string fingerprint = fingerprint_of(folder_ / name);
    if (!fingerprint.empty())
      manifest_.entries.push_back({Manifest::Role::result, owner, name, fingerprint});
  }

  /// The summary was written last, so a much later file has been changed. No fingerprint fits it.
  void doubt_later_files() {
    const auto written = last_write_time(folder_ / "summary.json") + std::chrono::seconds(2);
    for (Manifest::Entry& entry : manifest_.entries) {
      if (can_be_set_aside(entry, folder_) && last_write_time(folder_ / entry.name) > written)
        entry.fingerprint = "changed";
    }
  }

  void find_run() {
    const std::string summary = beginning_of(folder_ / "summary.json");
    if (!mentions(summary, "\"format_version\"") || !mentions(summary, "\"state_size\"")) return;
    const std::string settings = beginning_of(folder_ / "experiment.yaml", most_to_read);
    const auto asks_for = [&](const char* key) { return mentions("\n" + settings, key); };
    const auto add_netcdf = [&](const char* name, bool was_written) {
      if (was_written && is_netcdf_of_volleys(folder_ / name)) add("run", name);
    };
    for (const char* name : {"posterior.nc", "diagnostics.nc", "observations.nc"})
      add_netcdf(name, true);
    for (const char* name : {"truth.nc", "nature.nc"}) add_netcdf(name, asks_for("\ntruth:"));
    add_netcdf("members.nc", asks_for("\noutput:"));
    add_netcdf("snapshot.nc", asks_for(" snapshot:"));
    if (beginning_of(folder_ / "checksums.csv").starts_with("cycle,stage,variable,checksum"))
      add("run", "checksums.csv");
    for (const char* name : {"obs_seq.out", "obs_seq.final"}) {
      if (asks_for(" obs_seq: ") && !asks_for(" obs_seq: false")) add("run", name);
    }
    find_restart_files(settings);
    if (asks_for("\nmodel:")) add("run", "experiment.yaml");
    add("run", "summary.json");
    manifest_.run.settings = settings;
    doubt_later_files();
  }

  /// They have the names of the run's inputs, with a number in front where those were alike.
  void find_restart_files(const std::string& settings) {
    constexpr std::size_t number_length = 5;
    for (const fs::path& file : entries_of(folder_ / "restart")) {
      const std::string name = file.filename().string();
      const bool is_numbered = name.find_first_not_of("0123456789") == number_length - 1;
      if (is_netcdf(file) &&
          (mentions(settings, "/" + name) ||
           (is_numbered && mentions(settings, "/" + name.substr(number_length)))))
        add("run", "restart/" + name);
    }
  }

  /// runs.csv belongs to the study whose kept runs it names.
  void find_study(const char* command, const std::string& stem, const char* headings) {
    const std::string text = beginning_of(folder_ / (stem + ".csv"));
    if (!mentions(text.substr(0, text.find('\n')), headings)) return;
    for (const char* ending :
         {"-settings.yaml", "-series.csv", "-steps.csv", "-arms.csv", "-runs.csv"})
      add(command, stem + ending);
    if (stem == "benchmark") add(command, "prediction.csv");
    if (mentions(beginning_of(folder_ / "runs.csv"), "," + stem + "-runs/"))
      add(command, "runs.csv");
    add(command, stem + ".csv");
  }

  /// The page has each of its figures within it.
  void find_report() {
    const std::string page = beginning_of(folder_ / "report.html", most_to_read);
    if (!page.starts_with(R"(<!doctype html><html lang="en"><meta charset="utf-8"><title>Volley)"))
      return;
    for (const fs::path& file : entries_of(folder_ / "figures")) {
      const std::string picture = base64_of(beginning_of(file));
      if (is_named_as_a_figure(file.stem()) && !picture.empty() &&
          mentions(page, "base64," + picture))
        add("report", "figures/" + file.filename().string());
    }
    add("report", "report.html");
  }

  /// A run begins its diagnostics before any other file, so a killed one has always left those.
  void find_drafts() {
    if (!is_netcdf(folder_ / "diagnostics.nc.partial")) return;
    for (const std::string name :
         {"summary.json", "posterior.nc", "diagnostics.nc", "observations.nc", "truth.nc",
          "nature.nc", "experiment.yaml", "checksums.csv", "snapshot.nc", "obs_seq.out",
          "obs_seq.final", "restart", "checkpoint"})
      manifest_.entries.push_back({Manifest::Role::draft, "run", name + ".partial"});
  }

  fs::path folder_;
  Manifest manifest_;
};

}  // namespace

Manifest recognise_results(const fs::path& folder) { return Recogniser(folder).manifest(); }

bool can_be_set_aside(const Manifest::Entry& entry, const fs::path& folder) {
  return fs::path(entry.name).has_parent_path() || entry.owner == "report" ||
         entry.name == "experiment.yaml" || is_netcdf_of_volleys(folder / entry.name);
}

bool StoredCheckpoint::includes(const fs::path& entry) {
  return entry.extension() == ".journal" ||
         contains({"experiment.txt", "state.nc", "diagnostics.nc", "observations.nc", "members",
                   "members.nc", "truth"},
                  entry.filename().string());
}

std::vector<StoredCheckpoint> checkpoints_in(const fs::path& folder) {
  constexpr std::string_view prefix = "checkpoint-";
  std::vector<StoredCheckpoint> found;
  std::error_code ignored;
  for (const fs::path& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.filename().string();
    const std::int64_t cycles =
        name.starts_with(prefix) ? parse_integer(name.substr(prefix.size())).value_or(0) : 0;
    if (cycles > 0 && is_a_checkpoint(entry))
      found.push_back({entry, static_cast<std::size_t>(cycles)});
  }
  std::ranges::sort(found, {}, &StoredCheckpoint::cycles);
  return found;
}

}  // namespace volley
