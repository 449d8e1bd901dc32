#pragma once

#include <vector>

#include "core/parallel/communicator.hpp"
#include "core/parallel/layout.hpp"
#include "core/process/stopwatch.hpp"
#include "core/time.hpp"
#include "models/propagator.hpp"

namespace volley {

/// A model inherits this too if ranks can share a state by bands of latitude.
class HasBands {
 public:
  virtual ~HasBands() = default;
  [[nodiscard]] virtual std::size_t row_length() const = 0;
  /// Whether every step is the same.
  [[nodiscard]] virtual bool is_steady() const = 0;
  /// The step itself, whether or not it is linear.
  [[nodiscard]] virtual std::unique_ptr<BandedPropagator> step_in_bands(Time time) const = 0;
};

/// Bundles of fields of which each rank holds a band of whole rows (Lyster et al. 1997a, section
/// 3a). The guard rows of all bundles share one message, to save latency.
class BandedBundles {
 public:
  /// `bands` has each rank's elements, and `like` is any of the steps.
  BandedBundles(std::vector<Range> bands, const BandedPropagator& like, std::size_t bundles,
                Communicator& comm, PhaseClock& clock);

  /// The element must be in this rank's band.
  [[nodiscard]] double& operator()(std::size_t field, std::size_t element) {
    return at(field / lane_multiple, element)[field % lane_multiple];
  }
  /// Takes one part of a step. The ranks that have a band must all call it.
  void advance(BandedPropagator& step, std::size_t part);

 private:
  [[nodiscard]] Range with_guards(std::size_t rank) const;
  double* at(std::size_t bundle, std::size_t element) {
    return fields_.data() + (bundle * padded_.size() + element - padded_.begin) * lane_multiple;
  }
  void swap_guards();

  std::vector<Range> bands_;
  std::size_t guard_;  ///< In elements.
  std::size_t bundles_;
  Communicator& comm_;
  PhaseClock& clock_;
  Range padded_;                ///< This rank's band, with its guard rows.
  std::vector<double> fields_;  ///< Stored [bundle][element of that][field].
  std::vector<std::vector<double>> sent_;
  std::vector<std::vector<double>> received_;
};

}  // namespace volley
