#include "kalman/covariance_forecast.hpp"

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
class BandAdvance {
 public:
  BandAdvance(CovarianceMatrix& matrix, BandedPropagator& step, PhaseClock& clock)
      : matrix_(matrix),
        step_(step),
        clock_(clock),
        comm_(matrix.comm()),
        padded_(with_guards(comm_.rank())),
        fields_(bundles_together * padded_.size() * lane_multiple),
        sent_(comm_.size()),
        received_(comm_.size()) {}

  void advance(std::size_t part) {
    const Range mine = matrix_.mine();
    if (mine.size() == 0) return;
    const std::size_t length = step_.row_length();
    for (std::size_t first = 0; first < matrix_.size(); first += bundles_together * lane_multiple) {
      const Range fields{first, std::min(first + bundles_together * lane_multiple, matrix_.size())};
      pair_with_matrix(fields, [](double& stored, double& field) { field = stored; });
      swap_guards();
      for (std::size_t b = 0; b < divide_up(fields.size(), lane_multiple); ++b) {
        step_.apply_part(part, field(b, padded_.begin), padded_.begin / length,
                         {mine.begin / length, mine.end / length});
      }
      pair_with_matrix(fields, [](double& stored, double& field) { stored = field; });
    }
  }

 private:
  /// So many share one message, to save latency (Lyster et al. 1997a).
  static constexpr std::size_t bundles_together = 4;

  [[nodiscard]] Range with_guards(std::size_t rank) const {
    const Range own = matrix_.columns_on(rank);
    const std::size_t guard = own.size() == 0 ? 0 : step_.guard_rows() * step_.row_length();
    return {own.begin - std::min(own.begin, guard), std::min(own.end + guard, matrix_.size())};
  }

  double* field(std::size_t bundle, std::size_t element) {
    return fields_.data() + (bundle * padded_.size() + element - padded_.begin) * lane_multiple;
  }

  template <typename Copy>
  void pair_with_matrix(Range fields, Copy copy) {
    for (std::size_t element = matrix_.mine().begin; element < matrix_.mine().end; ++element) {
      double* const stored = &matrix_(fields.begin, element);
      for (std::size_t f = 0; f < fields.size(); ++f) {
        copy(stored[f * lane_multiple], field(f / lane_multiple, element)[f % lane_multiple]);
      }
    }
  }

  void swap_guards() {
    const auto phase = clock_.during(Phase::transpose);
    for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
      if (rank == comm_.rank()) continue;
      const Range wanted = overlap(matrix_.mine(), with_guards(rank));
      sent_[rank].clear();
      for (std::size_t b = 0; b < bundles_together && wanted.size() > 0; ++b) {
        sent_[rank].insert(sent_[rank].end(), field(b, wanted.begin), field(b, wanted.end));
      }
      received_[rank].resize(overlap(matrix_.columns_on(rank), padded_).size() * bundles_together *
                             lane_multiple);
    }
    comm_.exchange(std::vector<std::span<const double>>(sent_.begin(), sent_.end()),
                   std::vector<std::span<double>>(received_.begin(), received_.end()));
    for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
      const std::size_t count = received_[rank].size() / bundles_together;
      for (std::size_t b = 0; b < bundles_together && count > 0; ++b) {
        std::copy_n(&received_[rank][b * count], count,
                    field(b, overlap(matrix_.columns_on(rank), padded_).begin));
      }
    }
  }

  CovarianceMatrix& matrix_;
  BandedPropagator& step_;
  PhaseClock& clock_;
  Communicator& comm_;
  Range padded_;                ///< This rank's band, with its guard rows.
  std::vector<double> fields_;  ///< Stored [bundle][element of that][field].
  std::vector<std::vector<double>> sent_;
  std::vector<std::vector<double>> received_;
};

}  // namespace

void forecast_covariance(CovarianceMatrix& matrix,
                         std::span<const std::unique_ptr<Propagator>> steps,
                         Decomposition decomposition, PhaseClock& clock) {
  if (decomposition == Decomposition::covariance) {
    advance_columns(matrix, steps);
    const auto phase = clock.during(Phase::transpose);
    matrix.transpose();
  } else {
    for (const std::unique_ptr<Propagator>& step : steps) {
      auto& banded = dynamic_cast<BandedPropagator&>(*step);
      BandAdvance bands(matrix, banded, clock);
      for (std::size_t part = 0; part < banded.parts(); ++part) bands.advance(part);
    }
  }
  advance_columns(matrix, steps);
}

}  // namespace volley
