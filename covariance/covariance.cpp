#include "covariance/covariance.hpp"

#include <utility>

#include "core/elementary.hpp"
#include "core/numerics/gaspari_cohn.hpp"
#include "covariance/circulant.hpp"

namespace volley {

double Correlation::at(double chord) const {
  const double r = chord / length;
  return kind == Kind::soar ? (1 + r) * math::exp(-r) : gaspari_cohn(r);
}

double Correlation::hill(const Location& where, Geometry geometry) const {
  const double r = distance(where, centre, geometry) / length;
  return r < 1 ? (1 + math::cos(std::numbers::pi * r)) / 2 : 0;
}

Covariance::Covariance(StateSpace space, std::vector<double> deviations, Correlation correlation,
                       Balance balance)
    : space_(std::move(space)),
      deviations_(std::move(deviations)),
      correlation_(correlation),
      balance_(std::move(balance)),
      noise_(deviations_.size()) {
  if (correlation.kind == Correlation::Kind::none ||
      correlation.kind == Correlation::Kind::cosine_hill)
    return;
  std::map<const Grid*, std::shared_ptr<const Circulant>> by_grid;
  for (std::size_t v = 0; v < noise_.size(); ++v) {
    if (deviations_[v] == 0) continue;
    const Grid& grid = *space_.variables()[v].grid;
    auto& shared = by_grid[&grid];
    if (!shared) {
      shared = std::make_shared<Circulant>(
          grid, [&](double chord) { return correlation.at(chord); }, Circulant::Power::root);
    }
    noise_[v] = shared;
  }
}

void Covariance::add_draw(std::span<double> state, const Random& random, std::uint64_t item) const {
  std::vector<double> draw(state.size());
  random.normal(item, draw);
  for (std::size_t v = 0; v < noise_.size(); ++v) {
    const Variable& variable = space_.variables()[v];
    const std::span<double> field = variable.within(std::span(draw));
    if (noise_[v]) noise_[v]->multiply(field);
    if (correlation_.kind == Correlation::Kind::cosine_hill) {
      const double height = field[0];
      for (std::size_t point = 0; point < field.size(); ++point) {
        field[point] =
            height * correlation_.hill(variable.grid->location(point), space_.geometry());
      }
    }
    for (double& value : field) value *= deviations_[v];
  }
  if (balance_) balance_(draw);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += draw[i];
}

void Covariance::add_column(std::size_t column, double* values, std::size_t stride) const {
  const Variable& variable = space_.variable_at(column);
  const auto v = static_cast<std::size_t>(&variable - space_.variables().data());
  const std::size_t point = column - variable.offset;
  const double variance = deviations_[v] * deviations_[v];
  values += variable.offset * stride;
  if (noise_[v]) return noise_[v]->add_correlations(point, variance, values, stride);
  if (correlation_.kind != Correlation::Kind::cosine_hill) {
    values[point * stride] += variance;
    return;
  }
  const auto hill = [&](std::size_t i) {
    return correlation_.hill(variable.grid->location(i), space_.geometry());
  };
  const double height = hill(point);
  for (std::size_t i = 0; i < variable.size() && height > 0; ++i)
    values[i * stride] += variance * (height * hill(i));
}

}  // namespace volley
