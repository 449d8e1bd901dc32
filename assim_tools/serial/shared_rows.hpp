#pragma once

#include <span>
#include <vector>

#include "assim_tools/regression/centring.hpp"

namespace volley {

/// Where an element is held. Only that rank need know the slot.
struct Address {
  std::size_t rank;
  std::size_t slot;
};

/// Copies all members of one of this rank's slots to `row`.
void copy_members(const EnsembleComplete& ensemble, std::size_t slot, std::span<double> row);

/// All members of a few elements, brought to every rank by one collective.
class SharedRows {
 public:
  /// A `centring`, if given, is undone in the copies.
  void gather(const EnsembleComplete& ensemble, std::span<const Address> addresses,
              Communicator& comm, const Centring* centring = nullptr);

  /// The members of the element at `addresses[i]`.
  [[nodiscard]] std::span<const double> operator[](std::size_t i) const {
    return {&values_[starts_[i]], members_};
  }

 private:
  std::size_t members_ = 0;
  std::vector<double> values_;  ///< By rank.
  std::vector<std::size_t> starts_;
};

}  // namespace volley
