#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>

#include "core/parallel/halo.hpp"
#include "io/ensembles/stored_ensemble.hpp"
#include "models/fields/model_field.hpp"

namespace volley {

/// Gives a rank the members' values of fields, in the columns that it needs. First it is told of
/// those, then it is loaded, and then it looks into an ensemble. It reads each stored column once,
/// and works out a formula only at the points that are asked for.
class Sampler {
 public:
  explicit Sampler(std::size_t members) : members_(members) {}

  [[nodiscard]] std::size_t members() const { return members_; }

  /// The columns of a field that give its value at a place, with their weights. There are none off
  /// its grid. They stay valid until another place is asked for.
  std::span<const Term> across(const ModelField& field, const Location& where);

  void need(const ModelField& field, std::size_t column) { need(node_of(field), column); }
  void need(const ModelField& field, const Location& where);
  /// Reads what is not in the state from the first `stored` members of `files`. A sampler for one
  /// member gets their mean. Collective.
  void load(const Distribution& distribution, const StoredEnsemble& files, std::size_t stored);
  /// The ensemble must outlive its use. Collective.
  void look_into(const EnsembleComplete& ensemble);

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
  struct Footing {
    Location where{missing};
    std::vector<Term> terms;
  };

  Node& node_of(const ModelField& field);
  void need(Node& node, std::size_t column);
  void read(Node& node, const StoredEnsemble& files, std::size_t stored) const;
  void get(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void recall(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void evaluate(Node& node, std::size_t column, std::size_t level, std::span<double> values);
  void combine(Node& node, std::size_t column, std::size_t level, std::span<double> values);

  std::size_t members_;
  std::unordered_map<const ModelField*, Node> nodes_;
  std::map<const Grid*, Footing> footings_;
  std::vector<double> row_;
  std::optional<Halo> halo_;
  std::optional<Halo::Values> state_;
};

}  // namespace volley
