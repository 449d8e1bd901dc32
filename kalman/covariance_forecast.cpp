#include "kalman/covariance_forecast.hpp"
#include "models/bands.hpp"

#include <algorithm>
#include <vector>

namespace volley {
namespace {

void advance_columns(CovarianceMatrix& matrix, std::span<const std::unique_ptr<Propagator>> steps) {
  matrix.comm().together([&] {
    for (std::size_t b = 0; b < matrix.bundles(); ++b) {
      for (const std::unique_ptr<Propagator>& step : steps) step->apply(matrix.bundle(b));
    }
  });
}

/// By symmetry, a rank's columns are also its band of every column. This advances those bands.
void advance_bands(CovarianceMatrix& matrix, BandedPropagator& step, PhaseClock& clock) {
  constexpr std::size_t bundles_together = 4;
  std::vector<Range> columns;
  for (std::size_t rank = 0; rank < matrix.comm().size(); ++rank)
    columns.push_back(matrix.columns_on(rank));
  BandedBundles bands(std::move(columns), step, bundles_together, matrix.comm(), clock);
  for (std::size_t first = 0; first < matrix.size(); first += bundles_together * lane_multiple) {
    const std::size_t fields = std::min(bundles_together * lane_multiple, matrix.size() - first);
    const auto pair_up = [&](auto copy) {
      for (std::size_t element = matrix.mine().begin; element < matrix.mine().end; ++element) {
        double* const stored = &matrix(first, element);
        for (std::size_t f = 0; f < fields; ++f) copy(stored[f * lane_multiple], bands(f, element));
      }
    };
    pair_up([](double& stored, double& field) { field = stored; });
    for (std::size_t part = 0; part < step.parts(); ++part) bands.advance(step, part);
    pair_up([](double& stored, double& field) { stored = field; });
  }
}

}  // namespace

void forecast_covariance(CovarianceMatrix& matrix,
                         std::span<const std::unique_ptr<Propagator>> steps,
                         Decomposition decomposition, PhaseClock& clock) {
  if (decomposition == Decomposition::covariance) {
    advance_columns(matrix, steps);
    const auto phase = clock.during(Phase::transpose);
    matrix.transpose();
  } else {
    for (const std::unique_ptr<Propagator>& step : steps)
      advance_bands(matrix, dynamic_cast<BandedPropagator&>(*step), clock);
  }
  advance_columns(matrix, steps);
}

}  // namespace volley
