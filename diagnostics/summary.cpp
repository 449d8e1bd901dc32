#include "diagnostics/summary.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/version.hpp"

namespace volley {
namespace {

using Json = nlohmann::ordered_json;

Json json_of(const Cost& cost) {
  Json seconds{{"total", cost.total_seconds()}};
  for (std::size_t p = 0; p < phase_names.size(); ++p) seconds[phase_names[p]] = cost.seconds[p];
  return {{"seconds", seconds},
          {"analysis_waiting_seconds", cost.analysis_waiting_seconds},
          {"messages", static_cast<std::uint64_t>(cost.messages)},
          {"bytes", static_cast<std::uint64_t>(cost.bytes)},
          {"analysis_flops", cost.flops},
          {"peak_memory_bytes", static_cast<std::uint64_t>(cost.peak_memory)}};
}

Json json_of(const Skill& skill) {
  Json json{{"cycles", skill.cycles}, {"scored_cycles", skill.scored_cycles}};
  for (const char* part : {"scores", "statistics", "observations", "innovations"}) {
    json[part] = Json::object();
  }
  for (const auto& [name, scores] : skill.scores) {
    for (std::size_t i = 0; i < Scores::names.size(); ++i) {
      json["scores"][name][Scores::names[i]] = scores.values[i];
    }
  }
  for (const auto& [name, value] : skill.statistics) json["statistics"][name] = value;
  for (const auto& [flag, count] : skill.flags) {
    json["observations"][std::to_string(static_cast<int>(flag))] = count;
  }
  for (const auto& [name, innovations] : skill.innovations) {
    for (std::size_t i = 0; i < Innovations::statistics.size(); ++i) {
      json["innovations"][name][Innovations::statistics[i].name] = innovations.values()[i];
    }
  }
  return json;
}

}  // namespace

double Cost::total_seconds() const { return std::accumulate(seconds.begin(), seconds.end(), 0.0); }

std::vector<Cost> gather_costs(const Cost& mine, Communicator& comm) {
  using Numbers = std::array<double, sizeof(Cost) / sizeof(double)>;
  const std::vector<double> all = comm.all_gather(std::bit_cast<Numbers>(mine));
  std::vector<Cost> costs;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    Numbers numbers{};
    std::copy_n(&all[rank * numbers.size()], numbers.size(), numbers.begin());
    costs.push_back(std::bit_cast<Cost>(numbers));
  }
  return costs;
}

Cost Summary::overall_cost() const {
  Cost overall;
  const auto ranks = static_cast<double>(costs.size());
  for (const Cost& cost : costs) {
    for (std::size_t p = 0; p < phase_names.size(); ++p)
      overall.seconds[p] += cost.seconds[p] / ranks;
    overall.analysis_waiting_seconds += cost.analysis_waiting_seconds / ranks;
    overall.messages += cost.messages;
    overall.bytes += cost.bytes;
    overall.flops += cost.flops;
    overall.peak_memory = std::max(overall.peak_memory, cost.peak_memory);
  }
  return overall;
}

std::string Summary::json() const {
  Json json{{"format_version", format_version},
            {"version", version},
            {"status", failure.empty() ? "complete" : "failed"}};
  json[failure.empty() ? "digest" : "error"] = failure.empty() ? digest : failure;
  json["ranks"] = costs.size();
  json.update(json_of(skill));
  json["emulated_network"] = emulated;
  json.update(json_of(overall_cost()));
  for (const Cost& cost : costs) json["by_rank"].push_back(json_of(cost));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace volley
