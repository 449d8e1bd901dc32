#include <algorithm>
#include <memory>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "localization/taper.hpp"

namespace volley {

Taper tabulated_taper(
    std::string name,
    const std::function<std::vector<double>(std::span<const double>)>& weights_at) {
  constexpr std::size_t steps_in_one = 4096;
  std::vector<double> distances;
  while (distances.size() <= 2 * steps_in_one)
    distances.push_back(static_cast<double>(distances.size()) / steps_in_one);
  const auto table = std::make_shared<std::vector<double>>(weights_at(distances));
  if (table->size() != distances.size())
    throw bad_input("it gave {} weights for {} distances", table->size(), distances.size());
  for (std::size_t i = 0; double& weight : *table) {
    if (!(weight > -1e-9 && weight < 1 + 1e-9))
      throw bad_input("its weight at r = {:g} is {}, and must be from 0 to 1", distances[i],
                      std::isnan(weight) ? "NaN" : fmt::format("{:g}", weight));
    weight = std::clamp(weight, 0.0, 1.0);
    ++i;
  }
  return taper_from(std::move(name), [table](double r) {
    const auto i = static_cast<std::size_t>(r * steps_in_one);
    return (*table)[i] +
           (r * steps_in_one - static_cast<double>(i)) * ((*table)[i + 1] - (*table)[i]);
  });
}

std::vector<Taper> built_in_tapers() {
  return {
      Taper(),
      // The factor gives it the curvature of Gaspari and Cohn's at r = 0.
      taper_from("gaussian", [](double r) { return math::exp(-math::square(1.82 * r) / 2); }),
      taper_from("boxcar", [](double /*r*/) { return 1.0; }),
      taper_from("ramped_boxcar", [](double r) { return std::min(1.0, 2 - r); }),
  };
}

}  // namespace volley
