#include "obs_operators/columns/level_finder.hpp"

#include <algorithm>

#include "core/elementary.hpp"
#include "core/grids/mesh/layered_grid.hpp"

namespace volley {
namespace {

/// A vertical coordinate above one place. It works out a level only when that is looked at.
class Sounding {
 public:
  Sounding(const ModelField& field, std::span<const Term> columns, ColumnReader& reader)
      : field_(field), columns_(columns), reader_(reader), depth_(field.columns.depth()) {}

  /// Bisects the first member's column. The others then need only the levels round the result.
  void prepare(double target) {
    // A coordinate that is a field may be missing under the sea floor.
    double last = of_first_member(depth_ - 1);
    while (std::isnan(last) && depth_ > 1) last = of_first_member(--depth_ - 1);
    is_rising_ = last > of_first_member(0);
    for (std::size_t end = depth_ - 1; end > guess_ + 1;) {
      const std::size_t middle = (guess_ + end) / 2;
      (is_before(target, of_first_member(middle)) ? end : guess_) = middle;
    }
  }

  /// A target between the sea's `top` and the least value is put at that. Outside an ocean, `top`
  /// is NaN.
  double position_of(double target, std::size_t member, bool in_logarithms, double top) {
    const auto is_above = [&](double least) {
      return target < least && target >= std::min(top, least) - sea_surface_slack;
    };
    std::size_t k = guess_;
    while (k > 0 && is_before(target, at(k, member))) --k;
    while (k + 2 < depth_ && is_before(at(k + 1, member), target)) ++k;
    const double first = at(k, member);
    if (depth_ == 1) return target == first || is_above(first) ? 0 : missing;
    const double second = at(k + 1, member);
    double fraction = in_logarithms ? math::log(target / first) / math::log(second / first)
                                    : (target - first) / (second - first);
    // An observation on a level must read that alone: the next may be under the sea floor.
    if (std::abs(target - first) <= 2e-7 * std::abs(first)) fraction = 0;
    if (std::abs(target - second) <= 2e-7 * std::abs(second)) fraction = 1;
    if (is_above(std::min(first, second))) fraction = is_rising_ ? 0 : 1;
    return fraction >= 0 && fraction <= 1 ? static_cast<double>(k) + fraction : missing;
  }

 private:
  [[nodiscard]] bool is_before(double a, double b) const { return is_rising_ ? a < b : a > b; }

  double of_first_member(std::size_t level) {
    double value = 0;
    reader_.get(field_, columns_, level, {&value, 1});
    return value;
  }

  double at(std::size_t level, std::size_t member) {
    const std::size_t members = reader_.members();
    const auto row = static_cast<std::size_t>(std::ranges::find(known_, level) - known_.begin());
    if (row == known_.size()) {
      known_.push_back(level);
      rows_.resize(known_.size() * members);
      reader_.get(field_, columns_, level, std::span(rows_).last(members));
    }
    return rows_[row * members + member];
  }

  const ModelField& field_;
  std::span<const Term> columns_;
  ColumnReader& reader_;
  std::size_t depth_;
  bool is_rising_ = true;
  std::size_t guess_ = 0;
  std::vector<std::size_t> known_;
  std::vector<double> rows_;
};

}  // namespace

LevelFinder::LevelFinder(const ModelFields& fields, const Columns& columns,
                         const ModelFields::Plane& plane)
    : levels_(columns.levels),
      values_(coordinate_of(*levels_)),
      reaches_surface_(fields.reach_the_surface(columns)),
      is_logarithmic_(fields.interpolates_in_log_pressure()),
      is_surface_first_level_(fields.is_surface_first_level()),
      pressure_(fields.coordinate_if_any(Vertical::pressure, levels_, plane)),
      height_(fields.coordinate_if_any(Vertical::height, levels_, plane)) {
  if (height_) height_ = relevelled(height_, levels_);
  if (reaches_surface_) {
    sea_top_ = fields.surface_field("sea_top_depth", plane);
    sea_floor_ = fields.surface_field("sea_floor_depth", plane);
  }
  if (!pressure_) return;
  pressure_ = relevelled(pressure_, levels_, true);
  ground_pressure_ = fields.ground(Vertical::pressure, plane);
}

const ModelField* LevelFinder::field_for(Vertical kind) const {
  if (kind == Vertical::height || (kind == Vertical::surface && reaches_surface_))
    return height_.get();
  const bool is_pressure =
      kind == Vertical::pressure || (kind == Vertical::scale_height && ground_pressure_);
  return is_pressure ? pressure_.get() : nullptr;
}

bool LevelFinder::takes(Vertical kind) const {
  return field_for(kind) != nullptr || kind == levels_->scale.kind ||
         (!has_a_level(kind) && values_.size() == 1) ||
         (kind == Vertical::surface && is_surface_first_level_);
}

double LevelFinder::common_position(const Location& where) const {
  if (where.vertical == Vertical::surface && is_surface_first_level_) return 0;
  if (!has_a_level(where.vertical)) return values_.size() == 1 ? 0 : missing;
  const std::optional<Bracket> found = values_.bracket(where.z / levels_->scale.unit);
  if (!found || where.vertical != levels_->scale.kind) return missing;
  return std::lerp(static_cast<double>(found->first), static_cast<double>(found->second),
                   found->fraction);
}

void LevelFinder::need(const Location& where, std::optional<std::size_t> column,
                       ColumnReader& reader) const {
  const ModelField* const ground =
      where.vertical == Vertical::scale_height ? ground_pressure_.get() : nullptr;
  for (const ModelField* field :
       {field_for(where.vertical), ground, sea_top_.get(), sea_floor_.get()}) {
    if (field != nullptr) column ? reader.need(*field, *column) : reader.need(*field, where);
  }
}

void LevelFinder::find(const Location& where, std::optional<std::size_t> column,
                       ColumnReader& reader, std::span<double> positions) const {
  const ModelField* const field = field_for(where.vertical);
  if (field == nullptr) {
    std::ranges::fill(positions, common_position(where));
    return;
  }
  const std::array own{Term{column.value_or(0), 1}};
  const auto columns_of = [&](const ModelField& one) {
    return column ? std::span<const Term>(own) : reader.across(one, where);
  };
  // The positions start as the members' targets.
  std::ranges::fill(positions, where.vertical == Vertical::surface ? -1e3 : where.z);
  if (where.vertical == Vertical::scale_height) {
    reader.get(*ground_pressure_, columns_of(*ground_pressure_), 0, positions);
    for (double& target : positions) target *= math::exp(-where.z);
  }
  const bool is_a_depth = reaches_surface_ && field == height_.get();
  double floor = missing;
  if (is_a_depth && sea_floor_) reader.get(*sea_floor_, columns_of(*sea_floor_), 0, {&floor, 1});
  if (positions[0] > floor) return std::fill(positions.begin(), positions.end(), missing);
  std::vector<double> tops(reaches_surface_ ? positions.size() : 0);
  if (is_a_depth && sea_top_) reader.get(*sea_top_, columns_of(*sea_top_), 0, tops);
  Sounding sounding(*field, columns_of(*field), reader);
  sounding.prepare(positions[0]);
  for (std::size_t m = 0; m < positions.size(); ++m) {
    double top = tops.empty() ? missing : tops[m];
    // Where the sea's top is not under ice, the surface is above any level.
    if (where.vertical == Vertical::surface && top <= sea_surface_slack) top = positions[m];
    positions[m] =
        sounding.position_of(positions[m], m, is_logarithmic_ && field == pressure_.get(), top);
  }
}

void interpolate_levels(std::span<const double> positions, std::size_t depth,
                        const RowOnLevel& row_on, std::span<double> values) {
  if (std::ranges::any_of(positions, [](double position) { return std::isnan(position); })) {
    std::ranges::fill(values, missing);
    return;
  }
  const double last_pair = std::max(0.0, static_cast<double>(depth) - 2);
  const auto below = [&](double position) {
    return std::clamp(std::floor(position), 0.0, last_pair);
  };
  const auto weight = [&](double position, double level) {
    const double k = below(position);
    return level == k ? 1 - (position - k) : level == k + 1 ? position - k : 0;
  };
  const auto [lowest, highest] = std::ranges::minmax(positions);
  std::vector<double> row(values.size());
  std::ranges::fill(values, 0.0);
  for (auto k = static_cast<std::size_t>(below(lowest));
       static_cast<double>(k) <= below(highest) + 1; ++k) {
    const auto level = static_cast<double>(k);
    if (std::ranges::all_of(positions, [&](double one) { return weight(one, level) == 0; }))
      continue;
    row_on(k, row);
    for (std::size_t m = 0; m < values.size(); ++m) {
      if (const double share = weight(positions[m], level); share != 0) values[m] += share * row[m];
    }
  }
}

}  // namespace volley
