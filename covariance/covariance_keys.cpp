#include "covariance/covariance_keys.hpp"

#include "core/keys/quantities.hpp"
#include "models/balance.hpp"

namespace volley {
namespace {

const std::string correlation_path = "ensemble.correlation";

Correlation read_correlation(Section section, const Domain& domain) {
  if (section.keys().empty()) section.imply("kind", "none");
  section.select("kind", {Correlation::names.begin(), Correlation::names.end()});
  Correlation correlation{section.choice<Correlation::Kind>("kind", Correlation::names)};
  if (correlation.kind == Correlation::Kind::none) return correlation;
  correlation.length = read_distance(section, "length", domain);
  if (correlation.kind == Correlation::Kind::cosine_hill)
    correlation.centre = read_location(section, domain);
  return correlation;
}

/// By variable of `space`, of which only those that are `drawn` get one.
std::vector<double> read_spreads(const Section& section, const StateSpace& space,
                                 const Names& drawn, const Names& names, const Names& others) {
  // The twin's variables are put after its own, so that their names are known too.
  std::vector<Variable> variables = space.variables();
  Names wanted;
  for (std::size_t v = 0; v < variables.size(); ++v) {
    if (contains(drawn, variables[v].name)) wanted.push_back(names[v]);
    variables[v].name = names[v];
  }
  for (const std::string& name : others) {
    if (!contains(names, name)) variables.push_back({name, variables.front().grid, {}});
  }
  std::vector<double> spreads =
      read_by_variable(section, "spread", StateSpace(std::move(variables)), wanted);
  spreads.resize(names.size());
  return spreads;
}

}  // namespace

Keys covariance_keys(const std::string& noise, const std::string& default_spread) {
  return {
      {"spread", default_spread,
       "The standard deviation of " + noise + ", or a map from variables to theirs."},
      {"balanced", "true", "Whether correlated draws are balanced, if the model has a balance."},
      {.path = "correlation",
       .fallback = "",
       .help = "The horizontal correlation. Its keys are those under `" + correlation_path + "`.",
       .borrows = correlation_path}};
}

Keys correlation_keys() {
  const std::string in = correlation_path + ".";
  return {{in + "kind", "", "The shape: `none`, `soar`, `gaspari_cohn` or `cosine_hill`."},
          {in + "length", "",
           "The scale of `soar`, the half-width of `gaspari_cohn` or the hill's radius."},
          {in + "longitude", "0", "The longitude of the hill's centre, in degrees.", "cosine_hill"},
          {in + "latitude", "0", "The latitude of the hill's centre, in degrees.", "cosine_hill"},
          {in + "location", "0", "The hill's centre on a ring, from 0 to 1.", "cosine_hill"},
          {in + "x", "0", "The x of its centre on a plane.", "cosine_hill"},
          {in + "y", "0", "The y of its centre.", "cosine_hill"}};
}

std::shared_ptr<const Covariance> read_covariance(const Section& section,
                                                  const std::shared_ptr<const Model>& model) {
  return read_covariance(section, model->space(), model, model->space().names(), {});
}

std::shared_ptr<const Covariance> read_covariance(const Section& section, const StateSpace& space,
                                                  const std::shared_ptr<const Model>& model,
                                                  const Names& names, const Names& others) {
  const Correlation correlation = read_correlation(section.section("correlation"), space.domain());
  Covariance::Balance balance;
  section.unused_because("without a correlation and a model that has a balance", "balanced");
  const auto flow = std::dynamic_pointer_cast<const HasBalance>(model);
  if (flow && correlation.kind != Correlation::Kind::none && section.flag("balanced"))
    balance = [flow](std::span<double> draw) { flow->balance(draw); };
  const std::vector<double> deviations = read_spreads(
      section, space, balance ? flow->drawn_variables() : space.names(), names, others);
  return section.blame("correlation", [&] {
    return std::make_shared<Covariance>(space, deviations, correlation, balance);
  });
}

}  // namespace volley
