#pragma once

#include "obs_operators/columns/quantity_operator.hpp"

namespace volley {

/// Another operator, but with no value for a station too far above or below the model's terrain.
class ElevationTest final : public ColumnOperator {
 public:
  /// The limit is in m. Throws if the model has no terrain.
  ElevationTest(std::shared_ptr<const ColumnOperator> inner, const ModelFields& fields,
                double limit)
      : inner_(std::move(inner)), terrain_(terrain_of(fields)), limit_(limit) {}

  [[nodiscard]] const ColumnOperator& inner() const { return *inner_; }

  [[nodiscard]] bool takes(Vertical kind) const override { return inner_->takes(kind); }
  void need(const Location& where, ColumnReader& reader) const override {
    if (where.vertical == Vertical::surface) reader.need(*terrain_, where);
    inner_->need(where, reader);
  }
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override {
    if (where.vertical == Vertical::surface) {
      reader.get(*terrain_, where, 0, values);
      if (!(std::abs(values[0] - where.z) <= limit_))
        return std::fill(values.begin(), values.end(), missing);
    }
    inner_->apply(where, metadata, reader, values);
  }

 private:
  std::shared_ptr<const ColumnOperator> inner_;
  FieldPtr terrain_;
  double limit_;
};

}  // namespace volley
