#include "obs_operators/nested_types.hpp"

#include "obs_operators/columns/column_operator.hpp"

namespace volley {
namespace {

struct DomainTypes {
  std::vector<ObservationType> types;
  std::vector<Nest> nests;
  std::shared_ptr<const StateSpace> outer;  ///< The first type's operator may refer to it.
};

class NestedColumns final : public ColumnOperator {
 public:
  explicit NestedColumns(std::shared_ptr<const DomainTypes> domains)
      : domains_(std::move(domains)) {}

  [[nodiscard]] bool takes(Vertical kind) const override {
    return domains_->types[0].column->takes(kind);
  }
  void need(const Location& where, ColumnReader& reader) const override {
    at(where).need(where, reader);
  }
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override {
    at(where).apply(where, metadata, reader, values);
  }
  [[nodiscard]] const ColumnOperator& in_outer_domain() const override {
    return *domains_->types[0].column;
  }

 private:
  [[nodiscard]] const ColumnOperator& at(const Location& where) const {
    return *domains_->types[domain_at(where, domains_->nests)].column;
  }

  std::shared_ptr<const DomainTypes> domains_;
};

/// The domains differ only in their weights.
class NestedWeights final : public Operator {
 public:
  explicit NestedWeights(std::shared_ptr<const DomainTypes> domains)
      : domains_(std::move(domains)), outer_(*domains_->types[0].forward_operator) {}

  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    locate_with({}, reading, where, terms);
  }
  void locate_with(std::span<const double> metadata, std::size_t reading, const Location& where,
                   std::vector<Term>& terms) const override {
    const std::size_t domain = domain_at(where, domains_->nests);
    const std::size_t before = terms.size();
    domains_->types[domain].forward_operator->locate_with(metadata, reading, where, terms);
    for (std::size_t t = before; domain > 0 && t < terms.size(); ++t)
      terms[t].index += domains_->nests[domain - 1].offset;
  }

  [[nodiscard]] std::size_t readings() const override { return outer_.readings(); }
  [[nodiscard]] Names metadata() const override { return outer_.metadata(); }
  [[nodiscard]] bool is_point_value() const override { return outer_.is_point_value(); }
  [[nodiscard]] bool is_linear() const override { return outer_.is_linear(); }
  [[nodiscard]] double combine(std::span<const double> readings) const override {
    return outer_.combine(readings);
  }
  void combine_all(std::span<const double> readings, std::span<double> values) const override {
    outer_.combine_all(readings, values);
  }

 private:
  std::shared_ptr<const DomainTypes> domains_;
  const Operator& outer_;
};

}  // namespace

ObservationType across_domains(std::vector<ObservationType> types,
                               std::shared_ptr<const StateSpace> outer,
                               const std::vector<Nest>& nests) {
  ObservationType joint = types[0];
  if (std::ranges::any_of(types,
                          [&](const ObservationType& one) { return !one.column != !joint.column; }))
    throw bad_input("the domains' files do not all give the pressures or heights of its levels");
  const auto domains =
      std::make_shared<DomainTypes>(DomainTypes{std::move(types), nests, std::move(outer)});
  if (joint.column) joint.column = std::make_shared<NestedColumns>(domains);
  if (joint.forward_operator) joint.forward_operator = std::make_shared<NestedWeights>(domains);
  return joint;
}

}  // namespace volley
