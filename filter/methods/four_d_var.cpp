#include "core/digest.hpp"
#include "core/elementary.hpp"
#include "core/keys/quantities.hpp"
#include "core/numerics/gaspari_cohn.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {
namespace {

struct VariationalSettings {
  Eigen::MatrixXd root;  ///< Of the background's covariance, at the start of the window.
  std::size_t lag;
  std::size_t iterations;
};

/// Strong-constraint 4D-Var (Le Dimet and Talagrand 1986), by Gauss-Newton iterations on v, where
/// the state at the window's start is the background plus `root` times v. Every rank does it all.
class FourDVar final : public Estimator, public AnalysisSteps {
 public:
  FourDVar(VariationalSettings settings, const Context& context, const Start& start)
      : settings_(std::move(settings)),
        deviations_(settings_.root.rowwise().norm()),
        warn_(context.comm.is_root() ? context.warn : nullptr),
        model_(*context.experiment.model),
        interval_(context.experiment.schedule.interval),
        comm_(context.comm),
        size_(model_.space().size()),
        blocks_(Distribution::blocks(size_, comm_)),
        first_(context.experiment.ensemble.members > 0
                   ? comm_.concatenate<double>(
                         moments_of(initial_ensemble(context, start, blocks_)).mean)
                   : whole_centre(context, start)),
        state_(first_) {}

  /// The window grows to its length, and then slides.
  void forecast(Cycle& cycle) override {
    const ObservationSpace& observations = cycle.observations.whole();
    comm_.together([&] {
      const Duration interval = observations.time() - observations.start();
      if (window_[0] == static_cast<double>(settings_.lag))
        advance(model_, first_, start_of(observations) - interval, start_of(observations));
      else if (interval > Duration::zero())
        ++window_[0];
      run_ = run_from(first_, observations, settings_.root.cols());
    });
    state_ = run_.state;
    comm_.require_agreement(hash_of(state_, 0), "4D-Var's forecast");
  }

  AnalysisSteps& analysis() override { return *this; }

  Moments observe(Side side, ObservationSpace& mine) override {
    if (run_.values.empty()) {
      const ObservationSpace& all = mine.whole();
      comm_.together([&] { run_ = run_from(first_, all, settings_.root.cols()); });
    }
    Moments observed{run_.values, std::vector(run_.values.size(), missing)};
    for (Eigen::Index k = 0; side == Side::prior && k < run_.slopes.rows(); ++k)
      observed.variance[static_cast<std::size_t>(k)] = run_.slopes.row(k).squaredNorm();
    return mine.part_of(std::move(observed));
  }

  void assimilate(ObservationSpace& mine) override {
    const ObservationSpace& observations = mine.whole();
    if (observations.selected().empty()) return;
    comm_.together([&] { minimise(observations); });
    state_ = run_.state;
    // At the minimum, twice the cost should be about the number of observations.
    const std::size_t count = observations.selected().size();
    if (!warn_ || statistics_[0] < 5 * static_cast<double>(count) + 25) return;
    std::exchange(warn_, nullptr)(fmt::format(
        "at {}, 4D-Var's cost is {:.3g} where {:g} is expected, so it has missed the minimum or "
        "lost the truth; try a shorter filter.lag, or another filter.background.sd",
        format_duration(observations.time()), statistics_[0], static_cast<double>(count) / 2));
  }

  void require_finite(std::size_t cycle, std::string_view step) override {
    comm_.together([&] {
      if (const Variable* variable = model_.space().first_not_finite(state_))
        throw run_failed("cycle {}: the {} blew up: '{}' is no longer finite", cycle, step,
                         variable->name);
    });
  }

  [[nodiscard]] const Distribution& distribution() const override { return blocks_; }

  /// The forecast's spread is the background's, carried through the window.
  Moments moments(Side side) override {
    const bool is_known = side == Side::prior && !run_.variances.empty();
    return {blocks_.part_of(state_),
            blocks_.part_of(is_known ? run_.variances : std::vector(size_, missing))};
  }

  [[nodiscard]] std::vector<Column> columns() const override {
    return {{"cost", {{"long_name", "the cost function before the last iteration"}}},
            {"iterations", {{"long_name", "Gauss-Newton iterations"}}}};
  }

  std::vector<double> take_statistics() override {
    statistics_.resize(columns().size(), missing);
    return std::exchange(statistics_, {});
  }

  void checkpoint(Archive& archive) override {
    archive.entry("state", state_);
    archive.entry("window_start", first_);
    archive.entry("window_cycles", window_);
  }

  States final_states() override {
    const std::vector<double> mine = blocks_.part_of(state_);
    return {.fields = {{{"_mean", "analysis"}, mine},
                       {{"_window_start", "analysis at the start of the last window"},
                        blocks_.part_of(first_)},
                       {Field(), mine}}};
  }

  std::string digest() override {
    Digest digest;
    digest.add(state_);
    return digest.text();
  }

  [[nodiscard]] AnalysisCost cost() const override { return {}; }

 private:
  /// A run through the window, and its tangent along each column of the root.
  struct Trajectory {
    std::vector<double> state;  ///< At the end.
    std::vector<double> variances;
    std::vector<double> values;  ///< Of the observations.
    Eigen::MatrixXd slopes;      ///< Of those, with respect to v.
  };

  [[nodiscard]] Time start_of(const ObservationSpace& observations) const {
    return observations.start() -
           std::max<std::int64_t>(static_cast<std::int64_t>(window_[0]) - 1, 0) * interval_;
  }

  /// In standard deviations. It must stand out from the round-off, which is far larger if the model
  /// or an operator works in single precision.
  [[nodiscard]] double nudge_for(const Trajectory& plain) const {
    const auto are_floats = [](const std::vector<double>& values) {
      return !values.empty() && std::ranges::all_of(values, [](double x) {
        return std::isnan(x) || static_cast<float>(x) == x;
      });
    };
    const double round_off = are_floats(plain.state) || are_floats(plain.values) ? 1e-7 : 2e-16;
    double size = 0;
    for (Eigen::Index i = 0; const double x : plain.state) {
      if (const double deviation = deviations_[i++]; deviation > 0)
        size = std::fmax(size, std::abs(x) / deviation);
    }
    return std::clamp(std::sqrt(round_off * size), 1e-5, 1.0);
  }

  /// The tangent linear model is taken from nearby runs, so that any model and operator will do.
  [[nodiscard]] Trajectory run_from(std::span<const double> first,
                                    const ObservationSpace& observations,
                                    Eigen::Index columns) const {
    const double nudge = columns > 0 ? nudge_for(run_from(first, observations, 0)) : 1;
    const auto size = static_cast<Eigen::Index>(size_);
    Eigen::MatrixXd states =
        Eigen::Map<const Eigen::VectorXd>(first.data(), size).replicate(1, columns + 1);
    states.rightCols(columns) += nudge * settings_.root.leftCols(columns);
    const std::span all(states.data(), static_cast<std::size_t>(states.size()));
    const std::size_t count = observations.window().size();
    std::vector<double> in_window(count * static_cast<std::size_t>(states.cols()));
    advance(model_, all, start_of(observations), observations.start());
    Forecaster(model_).advance(all, observations, in_window);

    Eigen::MatrixXd values(static_cast<Eigen::Index>(observations.size()), columns + 1);
    for (std::size_t s = 0; s * size_ < all.size(); ++s) {
      const ObservedState one{
          all.subspan(s * size_, size_), {}, std::span(in_window).subspan(s * count, count), false};
      for (Eigen::Index k = 0; const Linearised& found : observations.linearise(one))
        values(k++, static_cast<Eigen::Index>(s)) = found.value;
    }
    const Eigen::VectorXd variances =
        ((states.rightCols(columns).colwise() - states.col(0)) / nudge).rowwise().squaredNorm();
    return {{states.data(), states.data() + size},
            {variances.begin(), variances.end()},
            {values.data(), values.data() + values.rows()},
            (values.rightCols(columns).colwise() - values.col(0)) / nudge};
  }

  void minimise(const ObservationSpace& observations) {
    const Eigen::Index columns = settings_.root.cols();
    Eigen::Map<Eigen::VectorXd> first(first_.data(), static_cast<Eigen::Index>(size_));
    const Eigen::VectorXd background = first;
    Eigen::VectorXd v = Eigen::VectorXd::Zero(columns);
    Eigen::MatrixXd slopes(std::ssize(observations.selected()), columns);
    Eigen::VectorXd misfits(slopes.rows());
    for (std::size_t iteration = 1;; ++iteration) {
      for (Eigen::Index row = 0; const std::size_t k : observations.selected()) {
        const double weight = 1 / std::sqrt(observations[k].error_variance);
        slopes.row(row) = weight * run_.slopes.row(static_cast<Eigen::Index>(k));
        misfits[row++] = weight * (observations[k].value - run_.values[k]);
      }
      statistics_ = {(v.squaredNorm() + misfits.squaredNorm()) / 2, static_cast<double>(iteration)};
      const Cholesky hessian(Eigen::MatrixXd::Identity(columns, columns) +
                             slopes.transpose() * slopes);
      const Eigen::VectorXd step = hessian.solve(slopes.transpose() * misfits - v);
      if (!hessian.exists() || !step.allFinite())
        throw run_failed(
            "4D-Var's iterations blew up at {}; filter.lag may be too long, or an error variance "
            "too small",
            format_duration(observations.time()));
      v += step;
      first = background + settings_.root * v;
      const bool is_last = iteration == settings_.iterations || step.norm() < 1e-7;
      run_ = run_from(first_, observations, is_last ? 0 : columns);
      if (is_last) return;
    }
  }

  VariationalSettings settings_;
  Eigen::VectorXd deviations_;
  std::function<void(const std::string&)> warn_;  ///< It is used once at most.
  const Model& model_;
  Duration interval_;
  Communicator& comm_;
  std::size_t size_;
  Distribution blocks_;
  std::vector<double> first_;      ///< The state at the window's start.
  std::vector<double> state_;      ///< That at its end.
  std::vector<double> window_{0};  ///< Its length in cycles, in the form that a checkpoint takes.
  Trajectory run_;
  std::vector<double> statistics_;
};

/// Variables are independent, and each has the correlation of Gaspari and Cohn (1999), or none.
Eigen::MatrixXd read_background_root(const Section& section, const StateSpace& space) {
  const std::vector<double> deviations = read_by_variable(section, "sd", space, space.names());
  const auto size = static_cast<Eigen::Index>(space.size());
  const auto element = [](Eigen::Index i) { return static_cast<std::size_t>(i); };
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(size, size);
  if (!section.is("half_width", "none")) {
    const Domain& domain = space.domain();
    const double half_width = read_distance(section, "half_width", domain);
    for (Eigen::Index i = 0; i < size; ++i) {
      for (Eigen::Index j = 0; j < i; ++j) {
        if (space.number_of(element(i)) != space.number_of(element(j))) continue;
        root(i, j) = gaspari_cohn(
            domain.metric->chord(space.location(element(i)), space.location(element(j))) /
            half_width);
      }
    }
    const auto [values, vectors] = eigensystem_of(root);
    root = vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose();
  }
  for (Eigen::Index i = 0; i < size; ++i) root.row(i) *= deviations[space.number_of(element(i))];
  return root;
}

Method read_four_d_var(const Section& top, const Experiment& experiment) {
  constexpr std::size_t most_elements = 1000;
  const Section filter = top.section("filter").owned_by("4dvar");
  const std::size_t size = experiment.space().size();
  if (!experiment.model->can_advance())
    throw filter.error("method", "4dvar needs a model that Volley can step");
  if (size > most_elements)
    throw filter.error("method", fmt::format("4dvar runs the model once for each element of the "
                                             "state, so it takes at most {}, and this model has {}",
                                             most_elements, size));
  if (std::ranges::any_of(experiment.analysis.types,
                          [](const ObservationType& type) { return type.is_decorrelated(); }))
    throw filter.error("method", "4dvar cannot take observation errors that are correlated");
  if (filter.count("lag", 1) > 1 && experiment.ensemble.file &&
      experiment.ensemble.file->is_posterior())
    filter.warn("lag",
                "a posterior has no earlier states, so the first windows are shorter; only "
                "--resume goes on as an unbroken run would");
  const VariationalSettings settings{
      read_background_root(filter.section("background"), experiment.space()),
      filter.count("lag", 1), filter.count("iterations", 1)};
  return {[settings](const Context& context, const Start& start) {
            return std::make_unique<FourDVar>(settings, context, start);
          },
          [n = static_cast<double>(size)](double observations, std::size_t) {
            return n * (6 * n + 4 * observations) * sizeof(double);
          }};
}

}  // namespace

MethodKind four_d_var_method() {
  return {"4dvar",
          "Strong-constraint 4D-Var with a fixed background covariance, for small models.",
          {{"filter.lag", "1", "The length of the window, in cycles. It slides by one."},
           {"filter.iterations", "10", "The largest number of Gauss-Newton iterations."},
           {"filter.background.sd", "",
            "The standard deviation of the background error at the window's start, or a map from "
            "variables to theirs."},
           {"filter.background.half_width", "none",
            "The half-width of its Gaspari-Cohn correlation, measured along the chord. Without "
            "one, it has none."}},
          {.estimate = Abilities::Estimate::single_state, .takes_incremental_update = false},
          read_four_d_var};
}

}  // namespace volley
