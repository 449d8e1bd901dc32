#include "covariance/covariance.hpp"

#include <utility>

#include "core/elementary.hpp"
#include "core/numerics/gaspari_cohn.hpp"
#include "core/parallel/transpose.hpp"
#include "covariance/circulant.hpp"

namespace volley {

double Correlation::at(double chord) const {
  const double r = chord / length;
  return kind == Kind::soar ? (1 + r) * math::exp(-r) : gaspari_cohn(r);
}

double Correlation::hill(const Location& where, const Domain& domain) const {
  const double r = domain.distance(where, centre) / length;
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

void Covariance::draw(std::span<double> values, const Random& random, std::uint64_t item,
                      std::size_t first) const {
  random.normal(item, first, values);
  const Range elements{first, first + values.size()};
  for (std::size_t v = space_.number_of(first), next = first; next < elements.end; ++v) {
    const Variable& variable = space_.variables()[v];
    const Range part = overlap(variable.elements(), elements);
    const std::span<double> field = values.subspan(part.begin - first, part.size());
    next = part.end;
    if (noise_[v]) noise_[v]->multiply(field);
    if (correlation_.kind == Correlation::Kind::cosine_hill) {
      const double height = field[0];
      for (std::size_t point = 0; point < field.size(); ++point)
        field[point] = height * correlation_.hill(variable.grid->location(point), space_.domain());
    }
    for (double& value : field) value *= deviations_[v];
  }
  if (balance_) balance_(values);
}

void Covariance::add_draw(std::span<double> state, const Random& random, std::uint64_t item,
                          std::size_t first) const {
  if (state.empty()) return;
  std::vector<double> values(state.size());
  draw(values, random, item, first);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += values[i];
}

void Covariance::add_draws(EnsembleComplete& ensemble, const Distribution& distribution,
                           const Random& random) const {
  Communicator& comm = distribution.comm();
  if (!is_diagonal()) {  // A correlated draw needs a whole member.
    StateComplete noise(ensemble.members(), space_.size(), comm);
    for (std::size_t m = noise.mine().begin; m < noise.mine().end; ++m)
      draw(noise.member(m), random, m, 0);
    return Transpose(distribution, Strips::whole_members(ensemble.members(), space_.size(), comm))
        .add_to_tiles(noise.all_mine(), ensemble);
  }
  const std::span<const std::uint32_t> positions = distribution.positions();
  std::vector<double> noise(positions.size());
  for (std::size_t m = 0; m < ensemble.members(); ++m) {
    for (const auto& [elements, position] : distribution.runs())
      draw({&noise[position], elements.size()}, random, m, elements.begin);
    for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
      const Tile tile = ensemble.tile(t);
      for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot)
        tile.at(m, slot) += noise[positions[slot]];
    }
  }
}

void Covariance::add_column(std::size_t column, double* values, std::size_t stride) const {
  const Variable& variable = space_.variable_at(column);
  const std::size_t v = space_.number_of(column);
  const std::size_t point = column - variable.offset;
  const double variance = deviations_[v] * deviations_[v];
  values += variable.offset * stride;
  if (noise_[v]) return noise_[v]->add_correlations(point, variance, values, stride);
  if (correlation_.kind != Correlation::Kind::cosine_hill) {
    values[point * stride] += variance;
    return;
  }
  const auto hill = [&](std::size_t i) {
    return correlation_.hill(variable.grid->location(i), space_.domain());
  };
  const double height = hill(point);
  for (std::size_t i = 0; i < variable.size() && height > 0; ++i)
    values[i * stride] += variance * (height * hill(i));
}

}  // namespace volley
