#include "assim_tools/letkf/letkf.hpp"

#include "assim_tools/neighbours.hpp"
#include "assim_tools/regions.hpp"
#include "assim_tools/state_update.hpp"
#include "core/numerics/linear_algebra.hpp"

namespace volley {
namespace {

ScaledObservations scaled_from(std::span<const AcceptedObservation> accepted, const Rows& priors) {
  ScaledObservations scaled{.length = round_up(priors.length(), lane_multiple)};
  scaled.anomalies = Buffer(accepted.size() * scaled.length);
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const std::span<const double> prior = priors[accepted[k].row];
    const double weight = 1 / std::sqrt(accepted[k].error_variance);
    for (std::size_t m = 0; m < scaled.length; ++m) {
      scaled.anomalies.data()[k * scaled.length + m] =
          m < prior.size() ? weight * (prior[m] - accepted[k].centre) : 0;
    }
    scaled.innovations.push_back(weight * accepted[k].innovation);
  }
  return scaled;
}

/// Makes the regression kernel update the inflation alone.
class NoIncrements final : public IncrementRule {
 public:
  void increments(const ScalarPrior& /*prior*/, const ScalarObservation& /*observation*/,
                  std::span<double> /*increments*/) const override {}
};

/// The change that the local observations make to any element: its anomalies times a matrix.
class Transform {
 public:
  Transform(std::size_t members, const ScaledObservations& observations,
            const Localization& localization, Simd simd)
      : members_(static_cast<Eigen::Index>(members)),
        observations_(observations),
        gram_(observations, localization, simd),
        anomalies_(members),
        changes_(members) {}

  /// Returns the floating-point operations that forming the local matrix took.
  double find(const Site& site, std::uint64_t variable, std::span<const Station> nearby) {
    if (place_ == std::pair(site, variable)) return 0;
    place_ = {site, variable};
    const std::size_t count = gram_.accumulate(site, variable, nearby);
    is_identity_ = count == 0;
    if (is_identity_) return 0;

    const auto length = static_cast<Eigen::Index>(gram_.length());
    const Eigen::Map<const Eigen::MatrixXd> gram(gram_.matrix(), length, length);
    // The eigenvalues are off by the round-off in the largest, which must be small beside N - 1.
    constexpr double widest_range = 1e6;
    if (gram.trace() < widest_range * freedom()) {
      solve_together(gram.topLeftCorner(members_, members_).transpose());
    } else {
      solve_one_by_one(nearby);
    }
    return static_cast<double>(count) * static_cast<double>(members_ * (members_ + 3));
  }

  void apply(const Tile& tile, std::size_t lane) {
    if (is_identity_) return;
    double sum = 0;
    for (std::size_t m = 0; m < tile.members; ++m)
      sum += anomalies_[m] = tile.row(m)[lane] - tile.row(0)[lane];
    std::fill(changes_.begin(), changes_.end(), 0.0);
    const double* column = matrix_.data();
    for (std::size_t from = 0; from < tile.members; ++from, column += members_) {
      const double anomaly = anomalies_[from] - sum / static_cast<double>(members_);
      for (std::size_t m = 0; m < tile.members; ++m) changes_[m] += anomaly * column[m];
    }
    for (std::size_t m = 0; m < tile.members; ++m) tile.row(m)[lane] += changes_[m];
  }

 private:
  [[nodiscard]] double freedom() const { return static_cast<double>(members_ - 1); }

  /// The eigenvectors of Y^T R^-1 Y are those of the analysis covariance in ensemble space too.
  void solve_together(const Eigen::MatrixXd& gram) {
    const auto [values, vectors] = eigensystem_of(gram);
    const Eigen::ArrayXd inverse = 1 / (freedom() + values.array().max(0));
    const Eigen::VectorXd projected =
        vectors.transpose() * Eigen::Map<const Eigen::VectorXd>(gram_.vector(), members_);
    const Eigen::VectorXd shift = vectors * (inverse * projected.array()).matrix();
    matrix_.noalias() =
        vectors * ((freedom() * inverse).sqrt() - 1).matrix().asDiagonal() * vectors.transpose();
    matrix_.rowwise() += shift.transpose();
  }

  /// The same transform, without ever squaring Y, for a nearly perfect observation or a wild
  /// member. A serial square-root filter in ensemble space gives some root, which is then made
  /// symmetric.
  void solve_one_by_one(std::span<const Station> nearby) {
    Eigen::MatrixXd root = Eigen::MatrixXd::Identity(members_, members_);
    Eigen::VectorXd shift = Eigen::VectorXd::Zero(members_);
    gram_.for_each_weight(
        place_->first, place_->second, nearby, [&](std::size_t row, double weight) {
          Eigen::VectorXd y =
              weight * Eigen::Map<const Eigen::VectorXd>(
                           observations_.anomalies.data() + row * observations_.length, members_);
          y.array() -= y.mean();
          const Eigen::VectorXd prior = root.transpose() * y;
          const Eigen::VectorXd covariance = root * prior / freedom();
          const double variance = prior.squaredNorm() / freedom() + 1;
          shift += (weight * observations_.innovations[row] - y.dot(shift)) / variance * covariance;
          root.noalias() -= covariance / (variance + std::sqrt(variance)) * prior.transpose();
        });
    const auto [values, vectors] = symmetric_root_from(root);
    matrix_.noalias() = vectors * (values.array() - 1).matrix().asDiagonal() * vectors.transpose();
    matrix_.rowwise() += shift.transpose();
  }

  Eigen::Index members_;
  const ScaledObservations& observations_;
  GramKernel gram_;

  std::optional<std::pair<Site, std::uint64_t>> place_;
  bool is_identity_ = true;
  Eigen::MatrixXd matrix_;  ///< A column for each prior member.
  std::vector<double> anomalies_;
  std::vector<double> changes_;
};

}  // namespace

Distribution Letkf::distribute(std::span<const Observation> typical) {
  // A site's eigensystem costs as much as a few thousand observations, in the Gram matrix.
  Distribution distribution =
      balanced_regions(space_, typical, {.upkeep = 2000}, localization_, comm_);
  sites_.emplace(distribution.layout(), space_, localization_);
  neighbourhood_.emplace(sites_->boxes(), localization_, comm_);
  return distribution;
}

void Letkf::adapt_inflation(TiledEnsemble& state, std::span<const AcceptedObservation> accepted,
                            const ScaledObservations& observations) {
  constexpr std::size_t longest_log = 8192;
  RegressionKernel kernel(localization_, simd_);
  StateUpdate update(state, *sites_, kernel);
  UpdateLog log(state.tiles.members(), std::min(accepted.size(), longest_log));
  std::vector<double> prior(state.tiles.members());
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const double* const scaled = observations.anomalies.data() + k * observations.length;
    for (std::size_t m = 0; m < prior.size(); ++m)
      prior[m] = scaled[m] * std::sqrt(accepted[k].error_variance);
    compute_update(NoIncrements(), prior, accepted[k], Time(), 1, log.append(accepted[k]));
    if (log.size() < longest_log && k + 1 < accepted.size()) continue;
    update.apply(log);
    log.clear();
  }
}

std::vector<double> Letkf::update(TiledEnsemble& state, const ObservationSpace& observations) {
  std::vector<AcceptedObservation> accepted = accepted_of(observations, space_, localization_);
  std::optional<Arrivals> near;
  if (comm_.size() > 1) {
    near.emplace(halo_delivery(accepted, *neighbourhood_, comm_), accepted,
                 observations.member_values());
    accepted = std::move(near->accepted);
  }
  accepted = reaching(accepted, sites_->tree(), localization_);
  const ScaledObservations scaled =
      scaled_from(accepted, near ? near->rows : observations.member_values());
  near.reset();
  if (state.inflation != nullptr) adapt_inflation(state, accepted, scaled);

  const std::vector<Station> stations = stations_of(accepted);
  Transform transform(state.tiles.members(), scaled, localization_, simd_);
  std::vector<std::pair<std::pair<Site, std::uint64_t>, std::size_t>> lanes;
  sites_->tree().for_each_reached(stations, [&](std::size_t t, std::span<const Station> nearby) {
    const SitedTile target = sites_->of(state.tiles, t);
    lanes.clear();
    for (std::size_t lane = 0; lane < target.active; ++lane) {
      lanes.push_back(
          {{target.site(lane), target.variables == nullptr ? 0 : target.variables[lane]}, lane});
    }
    std::sort(lanes.begin(), lanes.end());
    for (const auto& [place, lane] : lanes) {
      cost_.flops += transform.find(place.first, place.second, nearby);
      transform.apply(target.tile, lane);
    }
  });
  return {};
}

}  // namespace volley
