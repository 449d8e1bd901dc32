#include "obs_operators/columns/compound_operator.hpp"

namespace volley {

bool CompoundOperator::takes(Vertical kind) const {
  return std::ranges::all_of(inputs_, [&](const auto& input) { return input->takes(kind); });
}

void CompoundOperator::need(const Location& where, ColumnReader& reader) const {
  for (const auto& input : inputs_) input->need(where, reader);
}

void CompoundOperator::apply(const Location& where, std::span<const double> metadata,
                             ColumnReader& reader, std::span<double> values) const {
  Rows by_member(values.size(), inputs_.size());
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    inputs_[i]->apply(where, metadata, reader, values);
    if (!all_finite(values)) return std::fill(values.begin(), values.end(), missing);
    for (std::size_t m = 0; m < values.size(); ++m) by_member[m][i] = values[m];
  }
  for (std::size_t m = 0; m < values.size(); ++m)
    values[m] = function_(by_member[m], where, metadata);
}

}  // namespace volley
