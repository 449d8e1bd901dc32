#pragma once

#include "obs_operators/columns/quantity_operator.hpp"

namespace volley {

/// Interpolates some quantities to an observation, and only then applies a formula to them.
class CompoundOperator final : public ColumnOperator {
 public:
  using Inputs = std::vector<std::shared_ptr<const QuantityOperator>>;
  /// Of one member's values of the inputs. NaN if it has none.
  using Function = std::function<double(std::span<const double> values, const Location& where,
                                        std::span<const double> metadata)>;

  /// `units` is empty if they have no usual name.
  CompoundOperator(std::string name, std::string units, Inputs inputs, Function function)
      : name_(std::move(name)),
        units_(std::move(units)),
        inputs_(std::move(inputs)),
        function_(std::move(function)) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& units() const { return units_; }
  /// The input whose place it shares.
  [[nodiscard]] const QuantityOperator& first() const { return *inputs_.front(); }

  [[nodiscard]] bool takes(Vertical kind) const override;
  void need(const Location& where, ColumnReader& reader) const override;
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override;

 private:
  std::string name_;
  std::string units_;
  Inputs inputs_;
  Function function_;
};

}  // namespace volley
