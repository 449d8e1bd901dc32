#include "core/parallel/ensemble.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace volley {

EnsembleComplete EnsembleComplete::of(const std::vector<std::span<const double>>& fields,
                                      Layout layout) {
  EnsembleComplete ensemble(fields.size(), std::move(layout));
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t m = 0; m < fields.size(); ++m)
      std::ranges::copy(tile.slots.of(fields[m]), tile.row(m));
  }
  ensemble.clear_padding();
  return ensemble;
}

EnsembleComplete EnsembleComplete::copy() const {
  EnsembleComplete other(members_, layout_, precision_);
  std::memcpy(other.values_.data(), values_.data(), values_.size() * sizeof(double));
  return other;
}

std::size_t EnsembleComplete::doubles() const {
  if (precision_ != Precision::doubles) throw std::logic_error("floats were taken for doubles");
  return values_.size();
}

ConstTile EnsembleComplete::widened(std::size_t t) const {
  const TileOf<const float> floats = stored(reinterpret_cast<const float*>(values_.data()))[t];
  const auto copy = std::make_shared<std::vector<double>>(floats.values, floats.row(members_));
  return {copy->data(), members_, floats.lanes, floats.slots, copy};
}

Tile EnsembleComplete::widened(std::size_t t) {
  struct Copy {
    std::vector<double> doubles;
    float* home;

    explicit Copy(const TileOf<float>& tile)
        : doubles(tile.values, tile.row(tile.members)), home(tile.values) {}
    ~Copy() {
      std::ranges::transform(doubles, home, [](double value) { return static_cast<float>(value); });
    }
  };
  const TileOf<float> floats = stored(reinterpret_cast<float*>(values_.data()))[t];
  const auto copy = std::make_shared<Copy>(floats);
  return {copy->doubles.data(), members_, floats.lanes, floats.slots, copy};
}

std::vector<double> EnsembleComplete::member(std::size_t m) const {
  std::vector<double> values;
  values.reserve(layout_.elements().size());
  as_stored([&](const auto& tiles) {
    for (std::size_t t = 0; t < tiles.count(); ++t)
      values.insert(values.end(), tiles[t].row(m), tiles[t].row(m) + tiles[t].slots.size());
  });
  return values;
}

void EnsembleComplete::clear_padding() {
  as_stored([&](const auto& tiles) {
    for (std::size_t t = 0; t < tiles.count(); ++t) {
      const auto one = tiles[t];
      for (std::size_t m = 0; m < members_ && one.slots.size() < one.lanes; ++m)
        std::fill(one.row(m) + one.slots.size(), one.row(m) + one.lanes, 0.0F);
    }
  });
}

}  // namespace volley
