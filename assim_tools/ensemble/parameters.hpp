#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "io/netcdf/table.hpp"
#include "models/model.hpp"

namespace volley {

/// Those keys of the model of which each member has its own value.
struct ParameterPlan {
  struct Parameter {
    std::string name;
    double first;
    double spread;
    double lowest;
    double highest;
    double inflation = 1;  ///< Of the variance, after each analysis.
    double least_spread = 0;
  };

  std::vector<Parameter> parameters;
  /// The model with these values.
  std::function<std::shared_ptr<const Model>(std::span<const double>)> make;
};

/// The members' values of them. Every rank has them all, and changes them alike.
class MemberParameters {
 public:
  MemberParameters(const ParameterPlan& plan, std::size_t members, std::uint64_t seed);

  [[nodiscard]] EnsembleComplete& values() { return values_; }
  /// The model that has one member's values. Throws if the model refuses them.
  [[nodiscard]] std::shared_ptr<const Model> model_of(std::size_t member) const;

  /// After an analysis: widens them, and moves any that are beyond their bounds back.
  void inflate(std::span<const double> weights);
  void clamp();

  [[nodiscard]] std::vector<Column> columns() const;
  /// The mean and the spread of each in turn.
  [[nodiscard]] std::vector<double> statistics(std::span<const double> weights) const;
  [[nodiscard]] std::vector<Named<std::vector<double>>> by_member() const;
  void checkpoint(Archive& archive);

 private:
  void rescale(std::size_t p, double from, double factor, double to);

  const ParameterPlan& plan_;
  EnsembleComplete values_;
};

}  // namespace volley
