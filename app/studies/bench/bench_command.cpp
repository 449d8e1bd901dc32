#include <thread>

#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/launch_environment.hpp"
#include "app/cli/preparation.hpp"
#include "app/cli/text_table.hpp"
#include "app/config/yaml/yaml_tree.hpp"
#include "app/studies/bench/prediction.hpp"
#include "app/studies/launcher.hpp"
#include "core/numerics/peak_kernel.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

double slowest_analysis(const std::vector<Cost>& costs) {
  double slowest = 0;
  for (const Cost& cost : costs) slowest = std::max(slowest, cost.of(Phase::analysis));
  return slowest;
}

/// How much longer the busiest rank computes than the average one.
double imbalance(const std::vector<Cost>& costs) {
  double most = 0;
  double total = 0;
  for (const Cost& cost : costs) {
    const double busy = cost.of(Phase::analysis) - cost.analysis.waiting;
    most = std::max(most, busy);
    total += busy;
  }
  return most * static_cast<double>(costs.size()) / total - 1;
}

/// Where PSAS or the Kalman analysis spends its time, as in the tables of Lyster et al. (1997a, b).
std::optional<TextTable> steps_of(const std::vector<StoredSummary>& runs) {
  const AnalysisCost first = overall(runs.front().costs).analysis;
  Names headings{"ranks"};
  for (const auto& [name, step] : analysis_steps) {
    if (first.*step > 0) headings.emplace_back(name);
  }
  if (headings.size() == 1) return std::nullopt;
  TextTable table(headings);
  for (const StoredSummary& run : runs) {
    Names row{std::to_string(run.costs.size())};
    for (const auto& [name, step] : analysis_steps) {
      if (first.*step > 0) row.push_back(figure(overall(run.costs).analysis.*step, 3));
    }
    table.add(row);
  }
  return table;
}

class Bench {
 public:
  Bench(const Arguments& arguments, const Launcher& launcher, bool with_forecast)
      : arguments_(arguments),
        launcher_(launcher),
        with_forecast_(with_forecast),
        repeats_(arguments.count("repeats", 1)),
        peak_(measure_peak_flops(simd_named(arguments.text("simd", "auto")))) {}

  /// The fastest of the repeats: other work on the machine can only slow a run.
  StoredSummary measure(std::size_t ranks, const std::vector<Override>& changes) {
    const std::vector<Override> overrides = arguments_.overrides(changes);
    print("Running " + outline(read_experiment(arguments_.source(), overrides).experiment, ranks));
    StoredSummary fastest;
    for (std::size_t repeat = 0; repeat < repeats_; ++repeat) {
      const StoredSummary run = read_summary(
          launcher_.run(ranks, overrides, "run", {"--simd", arguments_.text("simd", "auto")}) /
          "summary.json");
      if (repeat == 0 || time_of(run) < time_of(fastest)) fastest = run;
    }
    return fastest;
  }

  /// `growth` is the size of the run's problem over that of the base's.
  void add(const std::string& scaling, const StoredSummary& run, const StoredSummary& base,
           double growth) {
    const auto ranks = static_cast<double>(run.costs.size());
    const double share = ranks / static_cast<double>(base.costs.size()) / growth;
    const Cost cost = overall(run.costs);
    const double seconds = time_of(run);
    const double analysis = slowest_analysis(run.costs);
    table_.add(
        {scaling, std::to_string(run.costs.size()), std::to_string(run.elements),
         figure(cost.of(Phase::forecast), 3), figure(cost.of(Phase::operators), 3),
         figure(cost.of(Phase::transpose), 3), figure(analysis, 3), figure(seconds, 3),
         fmt::format("{:.2f}", share * seconds / time_of(base)),
         analysis > 0 ? fmt::format("{:.2f}", share * analysis / slowest_analysis(base.costs))
                      : figure(missing),
         analysis > 0 ? fmt::format("{:.1f}", 100 * imbalance(run.costs)) : figure(missing),
         figure(cost.analysis.flops / analysis / 1e9, 3),
         run.simulated ? figure(missing) : fmt::format("{:.0f}", cost.peak_memory / (1U << 20U)),
         run.simulated  ? "simulated"
         : run.emulated ? "emulated"
                        : "real",
         figure(whole_seconds(run.costs), 3),
         figure(100 * cost.analysis.flops / analysis / peak_ / ranks, 2)});
  }

  [[nodiscard]] const TextTable& table() const { return table_; }
  /// The peak rate of one core, in operations a second.
  [[nodiscard]] double peak() const { return peak_; }

 private:
  [[nodiscard]] double time_of(const StoredSummary& run) const {
    return assimilation_seconds(run.costs, with_forecast_);
  }

  const Arguments& arguments_;
  const Launcher& launcher_;
  bool with_forecast_;
  std::size_t repeats_;
  double peak_;
  TextTable table_{{"scaling", "ranks", "variables", "forecast", "operators", "transpose",
                    "analysis", "T", "norm. T", "norm. analysis", "imbalance %", "Gflop/s",
                    "peak MiB", "network", "whole", "% of peak"}};
};

/// The changes that make an experiment `factor` times as large at the same density: more variables
/// and observations, each with as many neighbours. None if its size is fixed by its files or model.
std::vector<Override> enlarge(const ExperimentFile& file, double factor) {
  const Localization& localization = file.experiment.analysis.localization;
  if (file.inputs.size() > 1 || localization.half_width == Localization::unlimited) return {};
  Node settings = parse_yaml(file.settings, "settings");
  std::vector<Override> changes;
  const auto multiply = [&](Node& section, const std::string& path, const char* key, double by) {
    const Node* count = section.find(key);
    if (count == nullptr) return;
    const double larger = parse_number(count->text).value_or(0) * by;
    changes.push_back({fmt::format("{}.{}={}", path, key, std::max(1LL, std::llround(larger)))});
  };
  const auto units = localization.domain.metric->distance_units();
  const double refinement = localization.domain.dimensions == 1 ? factor : std::sqrt(factor);
  for (const char* key : {"size", "longitudes", "latitudes"}) {
    multiply(*settings.find("model"), "model", key, refinement);
  }
  if (changes.empty()) return {};

  std::size_t index = 0;
  for (Node& network : settings.find("observations")->find("networks")->children) {
    multiply(network, fmt::format("observations.networks.{}", index++), "count", factor);
  }
  changes.push_back(
      {fmt::format("localization.half_width={}{}", localization.half_width / refinement,
                   units.empty() ? "" : " " + units[0].first)});
  return changes;
}

constexpr std::string_view needs_of_growth =
    "it needs localization, a model whose size is a key, and no input files";

/// The experiment that `--grow` asks a prediction for.
std::optional<ExperimentFile> grown(const ExperimentFile& file, const Arguments& arguments) {
  if (!arguments.has("grow")) return std::nullopt;
  const std::vector<Override> changes =
      enlarge(file, static_cast<double>(arguments.count("grow", 1)));
  if (changes.empty()) throw bad_input("--grow: {}", needs_of_growth);
  return read_experiment(arguments.source(), arguments.overrides(changes));
}

void add_weak_runs(Bench& bench, const ExperimentFile& file, const std::vector<std::size_t>& counts,
                   const StoredSummary& base) {
  if (enlarge(file, 2).empty())
    return print(fmt::format("No weak scaling: {}.\n", needs_of_growth));
  bench.add("weak", base, base, 1);
  for (const std::size_t ranks : std::span(counts).subspan(1)) {
    const double growth = static_cast<double>(ranks) / static_cast<double>(counts.front());
    bench.add("weak", bench.measure(ranks, enlarge(file, growth)), base, growth);
  }
}

Link measure_link_on(std::size_t ranks, const Launcher& launcher) {
  const std::string said = launcher.start(std::max<std::size_t>(ranks, 2), {"network"});
  const auto number_after = [&](const std::string& label) {
    const std::size_t found = said.find(label);
    const auto quantity = found == std::string::npos
                              ? std::nullopt
                              : parse_quantity(said.substr(found + label.size()));
    if (!quantity) throw run_failed("the network could not be measured");
    return quantity->value;
  };
  return {number_after("Latency:") * 1e-6, number_after("Bandwidth:") * 1e6};
}

void print_times(const Bench& bench, const Launcher& launcher, bool with_forecast,
                 std::size_t ranks) {
  print(fmt::format(
      "\n{}\nTimes are {}seconds. T is {}operators, transpose and analysis on the slowest rank.\n"
      "A normalised time is n T(n) / (b T(b)) for equal work on n ranks and on the fewest, b: 1 is "
      "perfect.\nThe measured peak of one core is {} Gflop/s.\n",
      bench.table().aligned(), launcher.is_simulated() ? "simulated " : "",
      with_forecast ? "forecast, " : "", figure(bench.peak() / 1e9, 3)));
  if (!launcher.is_simulated() && ranks > std::thread::hardware_concurrency()) {
    print(fmt::format("This node has {}. Ranks that share one cannot scale.\n",
                      counted(std::thread::hardware_concurrency(), "core")));
  }
}

int benchmark(const Arguments& arguments, Communicator& comm) {
  require_no_launcher("bench", comm);
  std::vector<std::size_t> counts = arguments.counts("ranks", "1,2");
  std::sort(counts.begin(), counts.end());
  simd_named(arguments.text("simd", "auto"));
  const ExperimentFile file = read_experiment(arguments.source(), arguments.overrides());
  print_warnings(file.warnings);
  const std::optional<ExperimentFile> larger = grown(file, arguments);
  OutputFolder folder(output_request(
      arguments, "bench", file.inputs,
      {"benchmark.csv", "benchmark-steps.csv", "prediction.csv", "benchmark-settings.yaml"}));
  const Launcher launcher(arguments, folder.scratch("scratch"));

  const bool with_forecast =
      file.experiment.method.covariance_bytes > 0 || file.experiment.is_in_bands;
  Bench bench(arguments, launcher, with_forecast);
  std::vector<StoredSummary> strong;
  for (const std::size_t ranks : counts) {
    strong.push_back(bench.measure(ranks, {}));
    bench.add("strong", strong.back(), strong.front(), 1);
  }
  if (!arguments.has("strong-only") && counts.size() > 1)
    add_weak_runs(bench, file, counts, strong.front());
  print_times(bench, launcher, with_forecast, counts.back());
  write_text_file(folder.draft("benchmark.csv"), bench.table().csv());
  if (const std::optional<TextTable> steps = steps_of(strong)) {
    print("\nThe seconds in each step of the analysis, as means over the ranks:\n" +
          steps->aligned());
    write_text_file(folder.draft("benchmark-steps.csv"), steps->csv());
  }

  if (can_predict(file.experiment, strong.front())) {
    const Prediction prediction =
        predict(file.experiment, strong, measure_link_on(counts.back(), launcher),
                larger ? &larger->experiment : nullptr);
    print("\n" + prediction.text);
    write_text_file(folder.draft("prediction.csv"), prediction.csv);
  } else {
    print("\nNo prediction: the model is of the parallel ensemble filters.\n");
  }
  write_text_file(folder.draft("benchmark-settings.yaml"), file.settings);
  print_warnings(folder.publish());
  print("Results: " + folder.path().string() + "\n");
  return 0;
}

int print_link(const Arguments& /*arguments*/, Communicator& comm) {
  if (comm.size() < 2) throw bad_input("it takes two ranks or more: mpiexec -n 2 volley network");
  const Link link = measure_link(comm);
  if (comm.is_root()) {
    print(fmt::format("Latency: {:.3f} us\nBandwidth: {:.1f} MB/s\n", link.latency * 1e6,
                      link.bandwidth / 1e6));
  }
  return 0;
}

}  // namespace

Command bench_command() {
  return {{"bench",
           {"FILE"},
           "Measure strong and weak scaling, and predict the time on more ranks",
           {{"ranks", "LIST", "the numbers of ranks; the default is 1,2"},
            {"repeats", "R", "keep the fastest of so many runs of each"},
            {"strong-only", nullptr, "leave out weak scaling"},
            {"grow", "FACTOR", "predict for a problem so many times as large"},
            simd_option,
            set_option,
            launcher_option,
            output_option,
            overwrite_option}},
          benchmark,
          is_one_of_several_ranks()};
}

Command network_command() {
  return {{"network", {}, "Measure latency and bandwidth, under mpiexec", {}}, print_link};
}

}  // namespace volley
