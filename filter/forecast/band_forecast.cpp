#include "filter/forecast/band_forecast.hpp"

namespace volley {

BandForecast::BandForecast(const Model& model, const Distribution& distribution,
                           std::size_t members, PhaseClock& clock)
    : model_(dynamic_cast<const HasBands&>(model)),
      time_step_(model.time_step()),
      comm_(distribution.comm()),
      clock_(clock),
      strips_{{0, distribution.size()}, members, 1, comm_.size(), model_.row_length()},
      transpose_(distribution, strips_) {}

void BandForecast::advance(EnsembleComplete& tiles, Time from, Time to) {
  if (from == to) return;
  const Range mine = transpose_.elements();
  std::vector<double> strip(strips_.members * mine.size());
  const auto pair_up = [&](auto copy) {
    for (std::size_t m = 0; m < strips_.members; ++m) {
      for (std::size_t i = 0; i < mine.size(); ++i)
        copy(strip[m * mine.size() + i], (*bands_)(m, mine.begin + i));
    }
  };
  std::unique_ptr<BandedPropagator> step;
  for (Time time = from; time < to; time += time_step_) {
    if (!step || !model_.is_steady()) comm_.together([&] { step = model_.step_in_bands(time); });
    if (!bands_) {
      std::vector<Range> bands;
      for (std::size_t rank = 0; rank < comm_.size(); ++rank)
        bands.push_back(strips_.elements_on(rank));
      bands_.emplace(std::move(bands), *step, divide_up(strips_.members, lane_multiple), comm_,
                     clock_);
    }
    if (time == from) {
      const auto phase = clock_.during(Phase::transpose);
      transpose_.from_tiles(tiles, strip);
      pair_up([](double value, double& field) { field = value; });
    }
    for (std::size_t part = 0; part < step->parts(); ++part) bands_->advance(*step, part);
  }
  const auto phase = clock_.during(Phase::transpose);
  pair_up([](double& value, double field) { value = field; });
  transpose_.to_tiles(strip, tiles);
}

}  // namespace volley
