#pragma once

#include <filesystem>
#include <string>

#include "filter/experiment.hpp"
#include "tests/support/checks.hpp"

namespace volley {

/// A file or folder of the repository.
std::string source(const std::string& path);

/// The command that starts MPI programs.
std::string launcher();

/// The command for a Python that has NumPy and netCDF4. Debian's packages are for its own.
inline constexpr const char* python = "${VOLLEY_PYTHON:-/usr/bin/python3} -B";

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

/// A temporary folder, in which the program can be run as a user would.
class Workspace {
 public:
  Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  [[nodiscard]] std::filesystem::path operator/(const std::string& name) const {
    return path_ / name;
  }
  [[nodiscard]] bool has(const std::string& name) const { return exists(path_ / name); }
  void write(const std::string& name, const std::string& text) const;
  [[nodiscard]] std::string text(const std::string& name) const;
  /// Makes a netCDF-4 file from CDL, the text that `ncdump` prints between its braces.
  void netcdf(const std::string& name, const std::string& cdl,
              const std::string& format = "nc4") const;

  /// Runs a command line here, in which `$VOLLEY` is the program.
  [[nodiscard]] Outcome shell(const std::string& command) const;

  /// A variable of a netCDF file.
  [[nodiscard]] Values values(const std::string& file, const std::string& variable) const;

  /// The numbers in a column of a CSV file, with NaN for any other cell.
  [[nodiscard]] Values column(const std::string& file, const std::string& heading) const;

  /// Runs `volley ARGUMENTS` here through the shell, under the launcher if `ranks` is over 1.
  [[nodiscard]] Outcome volley(const std::string& arguments, int ranks = 1) const;
  /// `volley run ARGUMENTS --output out --overwrite`, which must succeed. Returns the digest.
  std::string run(const std::string& arguments, int ranks = 1) const;  // NOLINT(*-nodiscard)
  /// From out/summary.json, at a JSON pointer such as "/scores/state/analysis_rmse".
  [[nodiscard]] double number(const std::string& pointer) const;
  [[nodiscard]] std::string word(const std::string& pointer) const;

 private:
  std::filesystem::path path_;
};

/// The experiment that a file with this text describes.
Experiment experiment_from(const std::string& text, Simd simd = Simd::automatic);
/// These take the keys of the section `model` or `filter`, as they stand between its braces.
std::shared_ptr<const Model> model_from(const std::string& keys, Simd simd = Simd::automatic);
std::shared_ptr<const IncrementRule> rule_from(const std::string& keys, std::uint64_t seed = 1);

}  // namespace volley
