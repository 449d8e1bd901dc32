#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "bindings/embedded/caller_transpose.hpp"
#include "bindings/embedded/points.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// A rank's own observations of one analysis, in another program's arrays.
struct GivenObservations {
  Points points;
  const double* values = nullptr;
  const double* error_variances = nullptr;
  /// The forward operators' values for each of this rank's members in turn. Or else they come from
  /// `observe`, which is given this rank's state. All ranks call that together, and it may throw.
  const double* priors = nullptr;
  std::function<void(const double* state, double* values)> observe{};
  int* flags = nullptr;  ///< If it is not null, it gets what became of each.

  /// Throws, on this rank alone, if they are faulty. `types` is how many the settings name.
  void check(std::size_t types, std::size_t members) const;
};

/// Those of all ranks, in the order of their numbers. Calls are collective.
class NumberedObservations {
 public:
  /// Those with no type of their own get `usual_type`.
  NumberedObservations(const GivenObservations& given, std::size_t usual_type, Vertical vertical,
                       Time time, const Holders& holders, Communicator& comm);

  /// This rank's, where several hold each: those that it has the first member of.
  [[nodiscard]] std::vector<Location> typical() const;
  /// Sends each to the rank that holds the state round it, and returns this one's.
  ObservationShare hand_over_to(const Distribution& state);
  [[nodiscard]] const CallerTranspose& transpose() const { return *transpose_; }

 private:
  const Holders& holders_;
  Communicator& comm_;
  std::vector<Observation> mine_;
  Numbering numbering_;
  std::optional<CallerTranspose> transpose_;
};

}  // namespace volley
