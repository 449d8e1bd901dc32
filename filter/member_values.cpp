#include "filter/member_values.hpp"

#include <numeric>

#include "core/error.hpp"

namespace volley {
namespace {

constexpr std::string_view member_prefix = "member_";

}  // namespace

Names member_value_names(const StoredEnsemble& stored) {
  Names names;
  if (!stored.is_posterior()) return names;
  const NetcdfFile file = NetcdfFile::open(stored.path_of(0));
  for (const std::string& variable : file.variables()) {
    if (!variable.starts_with(member_prefix)) continue;
    const std::vector<NetcdfFile::Dimension> along = file.dimensions(variable);
    if (along.empty() || (along.size() == 1 && along[0].name == "member"))
      names.push_back(variable.substr(member_prefix.size()));
  }
  return names;
}

std::vector<double> member_values(const StoredEnsemble& stored, const std::string& name,
                                  std::size_t members) {
  std::vector<double> values;
  if (!contains(member_value_names(stored), name)) return values;
  const std::string variable = std::string(member_prefix) + name;
  std::vector<double> in_file;
  for (std::size_t m = 0; m < members; ++m) {
    if (m < stored.paths().size()) in_file = NetcdfFile::open(stored.path_of(m)).read(variable);
    const std::size_t copy = stored.copy_of(m);
    if (copy >= in_file.size() || !std::isfinite(in_file[copy]))
      throw bad_input("{}: '{}' has no value for member {}", stored.path_of(m).string(), variable,
                      m + 1);
    values.push_back(in_file[copy]);
  }
  return values;
}

std::vector<double> member_weights(const StoredEnsemble& stored, std::size_t members) {
  std::vector<double> weights = member_values(stored, "weight", members);
  if (weights.empty()) return weights;
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (std::ranges::min(weights) < 0 || sum == 0)
    throw bad_input("{}: 'member_weight' is negative, or zero for all {}",
                    stored.path_of(0).string(), counted(members, "member"));
  // Those of a whole ensemble keep their bits.
  if (std::abs(sum - 1) < 1e-10) return weights;
  for (double& weight : weights) weight /= sum;
  return weights;
}

}  // namespace volley
