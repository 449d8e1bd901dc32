#include "obs_operators/columns/column_operator.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {
namespace {

void load(ColumnReader& reader, const ObservationSpace& observations,
          const ObservedEnsemble& ensemble) {
  for (const std::size_t k : observations.places_on(Route::columns, {0, observations.total()}))
    observations.type_of(k)->column->need(observations[k].location, reader);
  reader.load(ensemble.distribution, ensemble.files);
}

void apply_to(const ObservationSpace& observations, std::size_t k, ColumnReader& reader,
              std::span<double> values) {
  observations.type_of(k)->column->apply(observations[k].location, observations.metadata(k), reader,
                                         values);
}

/// Finds the Jacobian by finite differences, so that it holds for any formula, and allows for the
/// levels' moving with the state. Each member but the first has one element nudged.
class FiniteDifferences {
 public:
  static constexpr std::size_t members = 48;

  explicit FiniteDifferences(std::span<const double> state) : state_(state) {}

  /// The reader calls this for each element that it reads.
  void nudge(const ModelField& field, std::size_t element, std::span<double> values) {
    const auto i =
        static_cast<std::size_t>(std::ranges::find(steps_, element, &Term::index) - steps_.begin());
    if (i == steps_.size()) steps_.push_back({element, 1e-6 * size_of(field)});
    if (i >= first_ && i + 1 < first_ + members) values[i + 1 - first_] += sign_ * steps_[i].weight;
  }

  /// `apply()` gives the members' values.
  template <typename Apply>
  Linearised linearise(Apply apply, bool needs_jacobian) {
    steps_.clear();
    sign_ = 0;
    Linearised row{apply()[0]};
    if (!needs_jacobian || std::isnan(row.value)) return row;
    for (first_ = 0; first_ < steps_.size(); first_ += members - 1) {
      sign_ = 1;
      std::span<const double> values = apply();
      if (!all_finite(values)) {  // The observation has left the levels, or a formula its domain.
        sign_ = -1;
        values = apply();
      }
      for (std::size_t i = first_; i < std::min(first_ + members - 1, steps_.size()); ++i) {
        const double slope = (values[i + 1 - first_] - row.value) / (sign_ * steps_[i].weight);
        if (slope != 0 && std::isfinite(slope)) row.jacobian.push_back({steps_[i].index, slope});
      }
    }
    return row;
  }

 private:
  /// The largest magnitude in an analysed field, or 1 if it is all zeros.
  double size_of(const ModelField& field) {
    const auto [entry, is_new] = sizes_.try_emplace(&field, 0);
    if (is_new) {
      for (const double x : state_.subspan(std::get<ModelField::Analysed>(field.rule).offset,
                                           field.columns.plane->size() * field.columns.depth()))
        entry->second = std::fmax(entry->second, std::abs(x));
    }
    return entry->second > 0 ? entry->second : 1;
  }

  std::span<const double> state_;
  std::map<const ModelField*, double> sizes_;
  std::vector<Term> steps_;  ///< Each element that the operator reads, and the size of its nudge.
  std::size_t first_ = 0;    ///< The first of those that are being nudged.
  double sign_ = 0;
};

class ColumnEvaluator final : public Evaluator {
 public:
  // The columns are loaded once for the truth, which is one member, and once for the ensemble.
  void evaluate(const ObservationSpace& observations, Places which,
                const ObservedEnsemble& ensemble, Rows& values) override {
    if (!reader_ || reader_->members() != values.length())
      load(reader_.emplace(values.length()), observations, ensemble);
    reader_->look_into(ensemble.members);
    for (const std::size_t k : which) apply_to(observations, k, *reader_, values[k]);
  }

  void linearise(const ObservationSpace& observations, Places which, const ObservedState& state,
                 std::span<Linearised> rows) const override {
    Communicator alone = Communicator::alone();
    const Distribution whole = Distribution::blocks(state.values.size(), alone);
    const EnsembleComplete member = EnsembleComplete::of({state.values}, whole.layout());
    FiniteDifferences differences(state.values);
    ColumnReader reader(FiniteDifferences::members,
                        std::bind_front(&FiniteDifferences::nudge, &differences));
    load(reader, observations, {member, whole, state.files});
    reader.look_into(member);
    std::vector<double> values(reader.members());
    for (const std::size_t k : which) {
      const auto apply = [&] {
        reader.forget();
        apply_to(observations, k, reader, values);
        return std::span<const double>(values);
      };
      rows[k] = differences.linearise(apply, state.needs_jacobian);
    }
  }

 private:
  std::optional<ColumnReader> reader_;
};

}  // namespace

std::unique_ptr<Evaluator> column_evaluator() { return std::make_unique<ColumnEvaluator>(); }

}  // namespace volley
