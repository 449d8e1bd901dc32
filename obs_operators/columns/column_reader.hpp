#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>

#include "core/parallel/halo.hpp"
#include "io/ensembles/stored_ensemble.hpp"
#include "models/fields/model_field.hpp"
#include "obs_operators/evaluator.hpp"

namespace volley {

/// Gives a rank the members' values of fields, in the columns that it needs. First it is told of
/// those, then it is loaded, and then it looks into an ensemble. It reads each stored column once,
/// and works out a formula only at the points that are asked for.
class ColumnReader {
 public:
  /// Changes the members' values of one element of an analysed field.
  using Perturb = std::function<void(const ModelField&, std::size_t element, std::span<double>)>;

  /// With `perturb`, it looks into one state, and its members are copies of that, as perturbed.
  explicit ColumnReader(std::size_t members, Perturb perturb = {})
      : members_(members), perturb_(std::move(perturb)) {}

  [[nodiscard]] std::size_t members() const { return members_; }

  /// The columns of a field that give its value at a place, with their weights. There are none off
  /// its grid. They stay valid until another place is asked for.
  std::span<const Term> across(const ModelField& field, const Location& where);

  void need(const ModelField& field, std::size_t column) { need(node_of(field), column); }
  void need(const ModelField& field, const Location& where);
  /// Reads what is not in the state from the members' files. One state gets their mean. Collective.
  void load(const Distribution& distribution, const MemberFiles& files);
  /// The ensemble must outlive its use. Collective.
  void look_into(const EnsembleComplete& ensemble);
  /// Drops what it has worked out, since the perturbations have changed.
  void forget() { epoch_ += std::size_t{1} << 36U; }

  /// For all the members, or for just the first if `values` has only one.
  void get(const ModelField& field, std::size_t column, std::size_t level,
           std::span<double> values) {
    get(node_of(field), column, level, values);
  }
  /// The weighted sum of that over some columns. NaN if there are none.
  void get(const ModelField& field, std::span<const Term> columns, std::size_t level,
           std::span<double> values);
  /// The field at a place. NaN off its grid.
  void get(const ModelField& field, const Location& where, std::size_t level,
           std::span<double> values);

 private:
  /// The latest rows of a field that is worked out. Each point has one place among them, and takes
  /// it from whichever had it before.
  struct Kept {
    std::vector<std::size_t> points;
    std::vector<double> rows;
  };
  /// What it has of one field.
  struct Node {
    const ModelField* field;
    std::vector<Node*> operands{};
    std::vector<std::uint32_t> places{};  ///< Of each column among the needed ones, from 1.
    std::vector<std::size_t> needed{};
    std::size_t first_in_halo = 0;
    std::vector<double> values{};  ///< A stored field's, by place, level and member.
    Kept of_all{};
    Kept of_first{};  ///< For the first member alone.
    std::vector<double> scratch{};
  };
  struct Stencil {
    Location where{missing};
    std::vector<Term> terms;
  };

  /// Whether all the members have the same value of a field.
  [[nodiscard]] bool is_shared(const ModelField& field) const {
    return field.is_fixed || (perturb_ && std::holds_alternative<ModelField::Stored>(field.rule));
  }
  Node& node_of(const ModelField& field);
  void need(Node& node, std::size_t column);
  void read(Node& node, const StoredEnsemble& domains, std::size_t stored) const;
  void get(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void recall(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void evaluate(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void integrate(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void combine(Node& node, std::size_t column, std::size_t level, std::span<double> values);

  std::size_t members_;
  Perturb perturb_;
  std::size_t epoch_ = 0;  ///< It is added to the number of each kept point.
  std::unordered_map<const ModelField*, Node> nodes_;
  std::map<const Grid*, Stencil> stencils_;
  std::vector<double> row_;
  std::optional<Halo> halo_;
  std::optional<Halo::Values> state_;
};

}  // namespace volley
