#include "models/fields/surface_map.hpp"

#include <algorithm>

namespace volley {
namespace {

/// Each has a value for every column, or one for all.
using KnownFields = std::map<const ModelField*, std::vector<double>>;

std::vector<double> evaluate_on_plane(const ModelField& field, const KnownFields& known) {
  std::vector<double> values(field.columns.plane ? field.columns.plane->size() : 1);
  std::vector<double> rows;
  for (const FieldPtr& operand : field.operands) {
    const std::vector<double>& row = known.at(operand.get());
    for (std::size_t c = 0; c < values.size(); ++c) rows.push_back(row[c % row.size()]);
  }
  std::get<Formula>(field.rule).evaluate(rows, values);
  return values;
}

}  // namespace

std::optional<SurfaceMap> SurfaceMap::of(const FieldPtr& field, const ModelFields& fields) {
  if (!field || !field->columns.plane) return std::nullopt;
  KnownFields known;
  for (const ModelField* part : parts_of({field})) {
    if (part->columns.levels || std::holds_alternative<ModelField::Shifted>(part->rule))
      return std::nullopt;
    if (const auto* const list = std::get_if<ModelField::Listed>(&part->rule))
      known[part] = list->values;
    else if (std::holds_alternative<Formula>(part->rule))
      known[part] = evaluate_on_plane(*part, known);
    else
      known[part] = fields.first_member_of(*part);
  }
  return SurfaceMap(field->columns.plane, std::move(known.at(field.get())));
}

std::vector<Term> SurfaceMap::corners(const Location& where) const {
  std::vector<Term> terms;
  plane_->interpolate({where.x, where.y}, terms);
  return terms;
}

double SurfaceMap::at(const Location& where) const {
  const std::vector<Term> terms = corners(where);
  double sum = terms.empty() ? missing : 0;
  for (const Term& term : terms) sum += term.weight * values_[term.index];
  return sum;
}

bool SurfaceMap::is_anywhere_under(double value, const Location& where) const {
  return std::ranges::any_of(corners(where),
                             [&](const Term& term) { return values_[term.index] < value; });
}

}  // namespace volley
