#include "obs_operators/columns/vertical_positions.hpp"

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "io/ensembles/stored_axes.hpp"

namespace volley {
namespace {

double value_at(const ModelField* field, const Location& where, ColumnReader& reader) {
  double value = missing;
  if (field != nullptr) reader.get(*field, where, 0, {&value, 1});
  return value;
}

BoundFormula heights_of_the_air(const ModelFields& fields) {
  const ModelFields::Levels levels =
      QuantityOperator(fields, fields.quantity("temperature")).levels();
  return {Formula("x"), {relevelled(fields.coordinate(Vertical::height, levels, nullptr), levels)}};
}

}  // namespace

Vertical basis_of(VerticalCoordinate coordinate, Vertical own) {
  if (coordinate == VerticalCoordinate::own) return own;
  if (coordinate == VerticalCoordinate::level) return Vertical::level;
  return coordinate == VerticalCoordinate::height ? Vertical::height : Vertical::pressure;
}

VerticalPositions::VerticalPositions(VerticalCoordinate coordinate, Vertical own,
                                     const ModelFields& fields, const StateSpace& space,
                                     std::vector<Nest> nests)
    : coordinate_(coordinate),
      basis_(basis_of(coordinate, own)),
      space_(space),
      nests_(std::move(nests)) {
  for (const Variable& variable : space.variables()) {
    if (nests_.empty() || variable.offset < nests_[0].offset)
      placings_.push_back(placing_of(variable, fields));
  }
  for (const Nest& nest : nests_) {
    for (const Variable& variable : nest.space->variables())
      placings_.push_back(placing_of(variable, *nest.fields));
  }
}

VerticalPositions::Placing VerticalPositions::placing_of(const Variable& variable,
                                                         const ModelFields& fields) const {
  Placing placing{fields.columns_of(variable)};
  const auto& [plane, levels, stride] = placing.columns;
  if (coordinate_ != VerticalCoordinate::own && basis_ != Vertical::level)
    placing.ground = fields.ground(basis_, nullptr);
  if (coordinate_ == VerticalCoordinate::scale_height) {
    if (!placing.ground)
      throw bad_input("a scale height needs the surface pressure, which the files do not give");
    placing.ground_pressure = shifted(placing.ground, plane);
  }
  placing.is_surface_first_level = fields.is_surface_first_level() && basis_ == Vertical::height;
  if (placing.is_surface_first_level && !levels && fields.has_quantity("temperature"))
    placing.by_columns.emplace(fields, heights_of_the_air(fields));
  const bool is_in_soil = levels && basis_ == Vertical::pressure &&
                          levels->scale.kind == Vertical::height &&
                          attribute_of(levels->axis.attributes, "positive") == "down" &&
                          !fields.reach_the_surface(placing.columns);
  if (!fields.is_vertical(levels) || is_in_soil) {
    if (placing.ground) placing.at_points = shifted(placing.ground, plane);
    if (basis_ == Vertical::height) placing.above_ground = fields.height_above_ground(variable);
    return placing;
  }
  placing.is_in_the_sea = basis_ == Vertical::height && fields.reach_the_surface(placing.columns);
  placing.finder.emplace(fields, placing.columns, nullptr);
  if (coordinate_ == VerticalCoordinate::own && basis_ == Vertical::level) {
    placing.native = listed(levels->axis.values, {nullptr, levels});
    return placing;
  }
  placing.native = fields.coordinate(basis_, levels, nullptr);
  placing.at_points =
      relevelled(fields.coordinate(basis_, levels, plane), levels, basis_ == Vertical::pressure);
  const bool is_by_columns = !fields.interpolates_across_first() && basis_ != Vertical::level &&
                             !fields.reach_the_surface(placing.columns);
  if (is_by_columns || placing.is_surface_first_level)
    placing.by_columns.emplace(
        fields, BoundFormula{Formula("x"),
                             {relevelled(placing.native, levels, basis_ == Vertical::pressure)}});
  return placing;
}

const VerticalPositions::Placing& VerticalPositions::placing_of(
    const ObservationSpace& observations, std::size_t k) const {
  const ObservationType* const type = observations.type_of(k);
  if (type == nullptr) return placings_[space_.number_of(observations[k].element())];
  const std::size_t in_a_domain = placings_.size() / (nests_.size() + 1);
  return placings_[domain_at(observations[k].location, nests_) * in_a_domain +
                   space_.number_of(type->variable->offset)];
}

double VerticalPositions::from_basis(double value, double ground_pressure) const {
  if (coordinate_ == VerticalCoordinate::log_pressure) return math::log(value);
  return coordinate_ == VerticalCoordinate::scale_height ? -math::log(value / ground_pressure)
                                                         : value;
}

template <typename Use>
void VerticalPositions::for_each_point(const Distribution& distribution, Use use) const {
  const std::span<const std::size_t> elements = distribution.elements();
  for (std::size_t slot = 0; slot < elements.size() && coordinate_ != VerticalCoordinate::own;
       ++slot) {
    const std::size_t v = space_.number_of(elements[slot]);
    const Placing& placing = placings_[v];
    const std::size_t point = elements[slot] - space_.variables()[v].offset;
    if (placing.at_points)
      use(slot, placing, placing.columns.column_of(point), placing.columns.level_of(point));
  }
}

void VerticalPositions::need(const Location& where, const Placing& placing, ColumnReader& reader) {
  if (placing.ground) reader.need(*placing.ground, where);
  if (placing.goes_by_columns(where.vertical)) placing.by_columns->need(where, reader);
  if (!placing.finder || !has_a_level(where.vertical)) return;
  placing.finder->need(where, std::nullopt, reader);
  reader.need(*placing.native, where);
}

/// Nothing if the observation should have none, and NaN if it cannot be found.
std::optional<double> VerticalPositions::position_of(const Location& where, const Placing& placing,
                                                     ColumnReader& reader) const {
  if (where.vertical == Vertical::none) return std::nullopt;
  if (where.vertical == Vertical::scale_height && coordinate_ == VerticalCoordinate::scale_height)
    return where.z;
  const double ground_pressure =
      value_at(placing.ground_pressure ? placing.ground.get() : nullptr, where, reader);
  // An observation's level is a value of the level coordinate, which need not be a count.
  if (where.vertical == basis_ && coordinate_ != VerticalCoordinate::level)
    return from_basis(where.z, ground_pressure);
  if (placing.is_in_the_sea && where.vertical == Vertical::surface) return 0;
  if (placing.goes_by_columns(where.vertical)) {
    double value = 0;
    placing.by_columns->apply(where, {}, reader, {&value, 1});
    return from_basis(value, ground_pressure);
  }
  if (!placing.finder || where.vertical == Vertical::surface) {
    if (!placing.ground) return std::nullopt;
    const bool has_elevation = basis_ == Vertical::height && where.vertical == Vertical::surface &&
                               where.z != dart_missing;
    return has_elevation
               ? where.z
               : from_basis(value_at(placing.ground.get(), where, reader), ground_pressure);
  }
  if (coordinate_ == VerticalCoordinate::own && !placing.finder->takes(where.vertical))
    return std::nullopt;
  const ModelField& native = *placing.native;
  double level = 0;
  placing.finder->find(where, std::nullopt, reader, {&level, 1});
  level +=
      (static_cast<double>(native.columns.depth()) - static_cast<double>(placing.columns.depth())) /
      2;
  double value = 0;
  const auto row_on = [&](std::size_t k, std::span<double> row) {
    reader.get(native, where, k, row);
  };
  interpolate_levels({&level, 1}, native.columns.depth(), row_on, {&value, 1});
  return from_basis(value, ground_pressure);
}

/// As in DART, a pressure beyond the mean column's levels has none. That matters only to how its
/// neighbours are counted, so one that has priors keeps its own.
bool VerticalPositions::has_no_scale_height(const ObservationSpace& observations, std::size_t k,
                                            ColumnReader& reader) const {
  const Location& where = observations[k].location;
  const Placing& placing = placing_of(observations, k);
  if (coordinate_ != VerticalCoordinate::scale_height || where.vertical != Vertical::pressure ||
      !placing.finder || all_finite(observations.member_values()[k]))
    return false;
  double level = 0;
  placing.finder->find(where, std::nullopt, reader, {&level, 1});
  return std::isnan(level);
}

VerticalPositions::Found VerticalPositions::find(std::span<const double> mean,
                                                 const Distribution& distribution,
                                                 const ObservationSpace& observations,
                                                 const MemberFiles& files) const {
  ColumnReader reader(1);
  std::vector<std::size_t> used;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    if (observations.use_of(k) != Use::assimilate) continue;
    need(observations[used.emplace_back(k)].location, placing_of(observations, k), reader);
  }
  for_each_point(distribution,
                 [&](std::size_t, const Placing& one, std::size_t column, std::size_t) {
                   reader.need(*one.at_points, column);
                   if (one.ground_pressure) reader.need(*one.ground_pressure, column);
                 });
  reader.load(distribution, files);
  const EnsembleComplete state = EnsembleComplete::of({mean}, distribution.layout());
  reader.look_into(state);

  Found found{std::vector(coordinate_ == VerticalCoordinate::own ? 0 : mean.size(), missing),
              std::vector(observations.size(), missing),
              {}};
  for_each_point(distribution,
                 [&](std::size_t slot, const Placing& one, std::size_t column, std::size_t level) {
                   double value = 0;
                   double ground_pressure = 0;
                   reader.get(*one.at_points, column, level, {&value, 1});
                   if (one.ground_pressure)
                     reader.get(*one.ground_pressure, column, 0, {&ground_pressure, 1});
                   found.state[slot] = from_basis(value + one.above_ground, ground_pressure);
                 });
  for (const std::size_t k : used) {
    const auto position =
        has_no_scale_height(observations, k, reader)
            ? missing
            : position_of(observations[k].location, placing_of(observations, k), reader);
    found.observations[k] = position.value_or(missing);
    if (position && !std::isfinite(*position)) found.failures.push_back(k);
  }
  return found;
}

}  // namespace volley
