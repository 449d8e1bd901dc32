#pragma once

#include <array>

#include "models/fields/nest.hpp"
#include "obs_operators/columns/quantity_operator.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// The vertical coordinate of the localization. `own` is that of the variables' own levels.
enum class VerticalCoordinate : std::uint8_t {
  own,
  level,
  pressure,
  log_pressure,
  scale_height,
  height
};
inline constexpr std::array vertical_coordinate_names{"auto",         "level",        "pressure",
                                                      "log_pressure", "scale_height", "height"};

/// The kind of position from which such a coordinate is worked out, given that of the levels.
Vertical basis_of(VerticalCoordinate coordinate, Vertical own);

/// Puts the state and the observations in that coordinate, by the columns of the ensemble's mean.
/// A position is NaN where there is none, and then only the horizontal distance counts.
class VerticalPositions {
 public:
  /// `own` is the kind of the variables' levels. Throws if the files do not give the coordinate.
  VerticalPositions(VerticalCoordinate coordinate, Vertical own, const ModelFields& fields,
                    const StateSpace& space, std::vector<Nest> nests);

  struct Found {
    std::vector<double> state;  ///< By slot. Empty if its own levels serve.
    std::vector<double> observations;
    std::vector<std::size_t> failures;  ///< Observations that should have a position, and do not.
  };

  /// `mean` is by slot. Collective.
  [[nodiscard]] Found find(std::span<const double> mean, const Distribution& distribution,
                           const ObservationSpace& observations, const MemberFiles& files) const;

  /// Whether every element of the state gets a position.
  [[nodiscard]] bool places_all() const {
    return std::ranges::all_of(placings_,
                               [](const Placing& one) { return one.at_points != nullptr; });
  }

 private:
  /// How to place one variable, and the observations among its levels.
  struct Placing {
    Columns columns;
    FieldPtr at_points{};  ///< Null if it has no vertical position.
    FieldPtr ground_pressure{};
    FieldPtr ground{};  ///< Its domain's pressure or height there, as the basis is. It may be null.
    double above_ground = 0;
    bool is_in_the_sea = false;  ///< Its levels are depths, so the surface is at 0.
    FieldPtr native{};           ///< The coordinate where the model has it.
    std::optional<LevelFinder> finder{};
    /// That coordinate, if the model interpolates in each column before it goes across.
    std::optional<QuantityOperator> by_columns{};
    bool is_surface_first_level = false;

    [[nodiscard]] bool goes_by_columns(Vertical kind) const {
      return by_columns &&
             (kind == Vertical::surface
                  ? is_surface_first_level
                  : finder && has_a_level(kind) && kind != Vertical::level && finder->takes(kind));
    }
  };

  [[nodiscard]] Placing placing_of(const Variable& variable, const ModelFields& fields) const;
  [[nodiscard]] const Placing& placing_of(const ObservationSpace& observations,
                                          std::size_t k) const;
  [[nodiscard]] double from_basis(double value, double ground_pressure) const;
  template <typename Use>
  void for_each_point(const Distribution& distribution, Use use) const;
  static void need(const Location& where, const Placing& placing, ColumnReader& reader);
  [[nodiscard]] std::optional<double> position_of(const Location& where, const Placing& placing,
                                                  ColumnReader& reader) const;

  [[nodiscard]] bool has_no_scale_height(const ObservationSpace& observations, std::size_t k,
                                         ColumnReader& reader) const;

  VerticalCoordinate coordinate_;
  Vertical basis_;
  const StateSpace& space_;
  std::vector<Nest> nests_;
  std::vector<Placing> placings_;
};

}  // namespace volley
