#include "observations/buddy_check.hpp"

#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>
#include <tuple>

#include "core/numerics/gaspari_cohn.hpp"
#include "core/numerics/linear_algebra.hpp"

namespace volley {
namespace {

struct Report {
  Point point;
  double level;
  std::int64_t type;  ///< All identity observations are of one.
  Vertical vertical;
  double innovation;
  double spread;
  double error_variance;

  [[nodiscard]] auto fields() const {
    return std::tie(point, level, innovation, spread, error_variance);
  }
};

/// In the form that nanoflann asks for.
struct Reports {
  std::vector<Report> all;

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return all.size(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    return all[i].point[axis];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }
};
using ReportTree = nanoflann::KDTreeSingleIndexAdaptor<
    nanoflann::L2_Simple_Adaptor<double, Reports, double, std::size_t>, Reports, 3, std::size_t>;

double likeness(const Report& a, const Report& b, const BuddyCheck& check) {
  if (a.type != b.type || a.vertical != b.vertical) return 0;
  const double up =
      a.level == b.level ? 0 : std::abs(a.level - b.level) / check.vertical_half_width;
  return gaspari_cohn(chord(a.point, b.point) / check.half_width) * gaspari_cohn(up);
}

/// The most alike first. Ties go by their values, not by their order in the input.
std::vector<Report> buddies_of(const Report& suspect, const Reports& trusted,
                               const ReportTree& tree, const BuddyCheck& check) {
  std::vector<std::pair<std::size_t, double>> near;
  nanoflann::RadiusResultSet<double, std::size_t> found(4 * check.half_width * check.half_width,
                                                        near);
  tree.findNeighbors(found, suspect.point.data(), {});
  std::vector<std::pair<double, const Report*>> ranked;
  for (const auto& entry : near) {
    const Report& other = trusted.all[entry.first];
    if (const double value = likeness(suspect, other, check); value > 0)
      ranked.emplace_back(value, &other);
  }
  std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : a.second->fields() < b.second->fields();
  });
  std::vector<Report> buddies;
  for (std::size_t i = 0; i < std::min(ranked.size(), check.most_buddies); ++i)
    buddies.push_back(*ranked[i].second);
  return buddies;
}

bool is_supported_by(const Report& suspect, const std::vector<Report>& buddies,
                     const BuddyCheck& check) {
  const auto covariance = [&](const Report& a, const Report& b) {
    return a.spread * b.spread * likeness(a, b, check);
  };
  const Eigen::Index count = std::ssize(buddies);
  Eigen::MatrixXd among(count, count);
  Eigen::VectorXd with_suspect(count);
  Eigen::VectorXd innovations(count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Report& buddy = buddies[static_cast<std::size_t>(i)];
    for (Eigen::Index j = 0; j < count; ++j)
      among(i, j) = covariance(buddy, buddies[static_cast<std::size_t>(j)]);
    among(i, i) += buddy.error_variance;
    with_suspect[i] = covariance(buddy, suspect);
    innovations[i] = buddy.innovation;
  }
  const Eigen::VectorXd weights = solve_semidefinite(among, with_suspect);
  const double variance =
      suspect.spread * suspect.spread + suspect.error_variance - weights.dot(with_suspect);
  return std::abs(suspect.innovation - weights.dot(innovations)) <=
         check.threshold * std::sqrt(variance);
}

}  // namespace

std::vector<std::size_t> BuddyCheck::clear(std::span<const Observation> observations,
                                           const Moments& prior, std::span<Flag> flags) const {
  if (std::find(flags.begin(), flags.end(), Flag::outlier) == flags.end()) return {};
  const auto report_of = [&](std::size_t k) {
    const Observation& one = observations[k];

    return Report{point_of(one.location, geometry),
                  has_a_level(one.location.vertical) ? one.location.z : 0,
                  std::max<std::int64_t>(one.type, -1),
                  one.location.vertical,
                  one.value - prior.mean[k],
                  std::sqrt(prior.variance[k]),
                  one.error_variance};
  };
  Reports trusted;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    if (flags[k] == Flag::assimilated || flags[k] == Flag::evaluated)
      trusted.all.push_back(report_of(k));
  }
  if (trusted.all.empty()) return {};
  ReportTree tree(3, trusted);
  tree.buildIndex();
  std::vector<std::size_t> cleared;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    if (flags[k] != Flag::outlier) continue;
    const std::vector<Report> buddies = buddies_of(report_of(k), trusted, tree, *this);
    if (buddies.empty()) continue;
    flags[k] = Flag::contradicted;
    if (is_supported_by(report_of(k), buddies, *this)) cleared.push_back(k);
  }
  return cleared;
}

}  // namespace volley
