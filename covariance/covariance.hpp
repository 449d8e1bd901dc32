#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/random.hpp"

namespace volley {

/// A horizontal correlation. Distances are chords, which keeps it positive definite.
struct Correlation {
  enum class Kind : std::uint8_t { none, soar, gaspari_cohn, cosine_hill };
  static constexpr std::array names{"none", "soar", "gaspari_cohn", "cosine_hill"};

  Kind kind = Kind::none;
  double length = 0;  ///< Radians, or a fraction of the ring: the scale, half-width or radius.
  Location centre{};  ///< Of the cosine hill.

  /// For `soar` and `gaspari_cohn`.
  [[nodiscard]] double at(double chord) const;
  /// The cosine hill's covariance is the product of its heights at two points (Lyster et al. 1997a,
  /// equation 17).
  [[nodiscard]] double hill(const Location& where, const Domain& domain) const;
};

class Circulant;

/// The covariance of an initial error or a model error. Variables, and levels, are independent.
class Covariance {
 public:
  /// Turns a draw into a balanced one, in place.
  using Balance = std::function<void(std::span<double>)>;

  /// `deviations` has one for each variable.
  Covariance(StateSpace space, std::vector<double> deviations, Correlation correlation = {},
             Balance balance = {});

  /// Whether each element's draw is independent of the others.
  [[nodiscard]] bool is_diagonal() const { return correlation_.kind == Correlation::Kind::none; }

  /// It may be empty.
  [[nodiscard]] const Balance& balance() const { return balance_; }

  /// Adds a Gaussian draw that has exactly this covariance on the grid. If it is diagonal, `state`
  /// may be a part of one, from the element `first` on.
  void add_draw(std::span<double> state, const Random& random, std::uint64_t item,
                std::size_t first = 0) const;
  /// Adds to each member the draw whose item is its number. Collective.
  void add_draws(EnsembleComplete& ensemble, const Distribution& distribution,
                 const Random& random) const;
  /// Adds one column of the matrix to `values`, whose rows lie `stride` apart. It knows nothing of
  /// any balance.
  void add_column(std::size_t column, double* values, std::size_t stride) const;

 private:
  void draw(std::span<double> values, const Random& random, std::uint64_t item,
            std::size_t first) const;

  StateSpace space_;
  std::vector<double> deviations_;
  Correlation correlation_;
  Balance balance_;
  std::vector<std::shared_ptr<const Circulant>> noise_;  ///< By variable, where it is needed.
};

}  // namespace volley
