#include "diagnostics/files/summary.hpp"

#include <nlohmann/json.hpp>

#include <bit>
#include <numeric>

#include "core/version.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::array skill_parts{"scores",      "statistics",      "observations",
                                 "innovations", "rank_histograms", "spread_against_error"};

Json json_of(const Cost& cost) {
  Json seconds{{"total", cost.total_seconds()}};
  for (std::size_t p = 0; p < phase_names.size(); ++p) seconds[phase_names[p]] = cost.seconds[p];
  Json json{
      {"seconds", seconds},
      {"analysis",
       {{"flops", cost.analysis.flops},
        {"waiting_seconds", cost.analysis.waiting},
        {"prior_seconds", cost.analysis.priors},
        {"batch_seconds", cost.analysis.batch},
        {"serial_seconds", cost.analysis.serial},
        {"stations", static_cast<std::uint64_t>(cost.analysis.stations)}}},
      {"messages", static_cast<std::uint64_t>(cost.messages)},
      {"bytes", static_cast<std::uint64_t>(cost.bytes)},
      {"peak_memory_bytes",
       std::isnan(cost.peak_memory) ? Json() : Json(static_cast<std::uint64_t>(cost.peak_memory))}};
  for (const auto& [name, step] : analysis_steps)
    json["analysis"][std::string(name) + "_seconds"] = cost.analysis.*step;
  return json;
}

Cost cost_from(const Json& json) {
  const Json& parts = json.at("analysis");
  const Json& peak = json.at("peak_memory_bytes");
  Cost cost{.analysis = {parts.at("flops"), parts.at("waiting_seconds"), parts.at("prior_seconds"),
                         parts.at("batch_seconds"), parts.at("serial_seconds"),
                         parts.value("stations", 0.0)},
            .messages = json.at("messages"),
            .bytes = json.at("bytes"),
            .peak_memory = peak.is_null() ? missing : peak.get<double>()};
  for (std::size_t p = 0; p < phase_names.size(); ++p)
    cost.seconds[p] = json.at("seconds").at(phase_names[p]);
  for (const auto& [name, step] : analysis_steps)
    cost.analysis.*step = parts.value(std::string(name) + "_seconds", 0.0);
  return cost;
}

Json json_of(const ForecastSkill& skill) {
  Json json{{"count", skill.count}};
  for (const ForecastSkill::Lead& lead : skill.leads) {
    json["lead_seconds"].push_back(lead.time.count());
    json["rmse"].push_back(lead.rmse);
    json["spread"].push_back(lead.spread);
    json["crps"].push_back(lead.crps);
    json["anomaly_correlation"].push_back(lead.anomaly_correlation);
  }
  return json;
}

Json json_of(const Skill& skill) {
  Json json{{"cycles", skill.cycles},
            {"scored_cycles", skill.scored_cycles},
            {"diverged", !skill.divergence.empty()}};
  for (const char* part : skill_parts) json[part] = Json::object();
  for (const auto& [name, scores] : skill.scores) {
    for (std::size_t i = 0; i < Scores::names.size(); ++i)
      json["scores"][name][Scores::names[i]] = scores.values[i];
    if (std::isnan(skill.statistic(name + "_smoothed_spread"))) continue;
    for (const char* score : {"smoothed_rmse", "smoothed_spread"})
      json["scores"][name][score] = skill.statistic(fmt::format("{}_{}", name, score));
  }
  for (const auto& [name, forecasts] : skill.forecasts)
    json["forecasts"][name] = json_of(forecasts);
  for (const auto& [name, value] : skill.statistics) json["statistics"][name] = value;
  for (const auto& [name, reliability] : skill.reliability) {
    for (const double count : reliability.rank_histogram())
      json["rank_histograms"][name].push_back(static_cast<std::uint64_t>(count));
    for (const Reliability::Bin& bin : reliability.spread_against_error()) {
      json["spread_against_error"][name].push_back(
          {{"count", static_cast<std::uint64_t>(bin.count)},
           {"spread", std::sqrt(bin.variances / bin.count)},
           {"rmse", std::sqrt(bin.squared_errors / bin.count)}});
    }
  }
  if (skill.observation_ranks) {
    Json& histograms = json["observation_rank_histograms"] = Json::object();
    for (const auto& [name, counts] : *skill.observation_ranks)
      histograms[name] = std::vector<std::uint64_t>(counts.begin(), counts.end());
  }
  json["observations_reaching_nothing"] = skill.reaching_nothing;
  for (const auto& [flag, count] : skill.flags)
    json["observations"][std::to_string(static_cast<int>(flag))] = count;
  // Their names differ, and looking each one up would take time in the square of their number.
  auto& by_type = json["innovations"].get_ref<Json::object_t&>();
  by_type.reserve(skill.innovations.size());
  for (const auto& [name, innovations] : skill.innovations) {
    Json row;
    for (std::size_t i = 0; i < Innovations::statistics.size(); ++i)
      row[Innovations::statistics[i].name] = innovations.values()[i];
    by_type.emplace_back(name, std::move(row));
  }
  return json;
}

}  // namespace

double Skill::statistic(const std::string& name) const {
  const auto found = std::ranges::find(statistics, name, &Named<double>::name);
  return found == statistics.end() ? missing : found->value;
}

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

Cost overall(const std::vector<Cost>& costs) {
  Cost all;
  const auto ranks = static_cast<double>(costs.size());
  for (const Cost& cost : costs) {
    for (std::size_t p = 0; p < phase_names.size(); ++p) all.seconds[p] += cost.seconds[p] / ranks;
    for (const auto part : {&AnalysisCost::waiting, &AnalysisCost::priors, &AnalysisCost::batch,
                            &AnalysisCost::serial}) {
      all.analysis.*part += cost.analysis.*part / ranks;
    }
    for (const auto& [name, step] : analysis_steps)
      all.analysis.*step += cost.analysis.*step / ranks;
    all.analysis.flops += cost.analysis.flops;
    all.analysis.stations += cost.analysis.stations;
    all.messages += cost.messages;
    all.bytes += cost.bytes;
    all.peak_memory = std::max(cost.peak_memory, all.peak_memory);
  }
  return all;
}

std::string Summary::json() const {
  Json json{{"format_version", format_version},
            {"version", version},
            {"status", failure.empty() ? "complete" : "failed"}};
  json[failure.empty() ? "digest" : "error"] = failure.empty() ? digest : failure;
  json["ranks"] = costs.size();
  json["state_size"] = elements;
  json.update(json_of(skill));
  json["emulated_network"] = emulated;
  json["simulated"] = simulated;
  json.update(json_of(overall(costs)));
  for (const Cost& cost : costs) json["by_rank"].push_back(json_of(cost));
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

StoredSummary read_summary(const std::filesystem::path& path) {
  const Json json = Json::parse(read_text_file(path));
  StoredSummary summary;
  summary.digest = json.at("digest");
  for (const char* part : skill_parts) summary.skill += json.at(part).dump();
  summary.skill += json.value("forecasts", Json()).dump();
  summary.elements = json.at("state_size");
  summary.assimilated = json.at("observations").value("0", 0.0);
  for (const Json& rank : json.at("by_rank")) summary.costs.push_back(cost_from(rank));
  summary.emulated = json.at("emulated_network");
  summary.simulated = json.value("simulated", false);
  return summary;
}

}  // namespace volley
