#include "observations/buddy_check.hpp"

#include <algorithm>
#include <cmath>
#include <nanoflann.hpp>
#include <tuple>

#include "core/numerics/gaspari_cohn.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "core/parallel/delivery.hpp"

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

/// Keeps the most alike, first. Ties go by their values, not by their order in the input.
void keep_best(std::vector<Report>& buddies, const Report& suspect, const BuddyCheck& check) {
  std::vector<std::pair<double, Report>> ranked;
  for (const Report& other : buddies) {
    if (const double value = likeness(suspect, other, check); value > 0)
      ranked.emplace_back(value, other);
  }
  std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : a.second.fields() < b.second.fields();
  });
  buddies.clear();
  for (std::size_t i = 0; i < std::min(ranked.size(), check.most_buddies); ++i)
    buddies.push_back(ranked[i].second);
}

std::vector<Report> buddies_of(const Report& suspect, const Reports& trusted,
                               const ReportTree& tree, const BuddyCheck& check) {
  if (trusted.all.empty()) return {};
  std::vector<std::pair<std::size_t, double>> near;
  nanoflann::RadiusResultSet<double, std::size_t> found(4 * check.half_width * check.half_width,
                                                        near);
  tree.findNeighbors(found, suspect.point.data(), {});
  std::vector<Report> buddies;
  buddies.reserve(near.size());
  for (const auto& entry : near) buddies.push_back(trusted.all[entry.first]);
  keep_best(buddies, suspect, check);
  return buddies;
}

/// A report on its way between ranks, and the suspect that it is or is for.
struct Enquiry {
  Report report;
  std::size_t rank;
  std::size_t suspect;  ///< Among those that the rank asks about.
};

/// Every rank is shown the suspects, and offers the best buddies that it has for each.
std::vector<std::vector<Report>> buddies_anywhere(std::span<const Enquiry> suspects,
                                                  const Reports& trusted, const ReportTree& tree,
                                                  const BuddyCheck& check, Communicator& comm) {
  std::vector<Enquiry> offers;
  for (const auto& [report, rank, suspect] : comm.concatenate(suspects)) {
    for (const Report& buddy : buddies_of(report, trusted, tree, check))
      offers.push_back({buddy, rank, suspect});
  }
  std::vector<std::vector<Report>> buddies(suspects.size());
  const Delivery delivery(
      offers.size(), [&](std::size_t i) { return offers[i].rank; }, comm);
  for (const Enquiry& offer : delivery.send([&](std::size_t i) { return offers[i]; }))
    buddies[offer.suspect].push_back(offer.report);
  for (std::size_t s = 0; s < suspects.size(); ++s)
    keep_best(buddies[s], suspects[s].report, check);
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
                                           const Moments& prior, std::span<Flag> flags,
                                           Communicator& comm) const {
  std::vector<std::size_t> outliers;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    if (flags[k] == Flag::outlier) outliers.push_back(k);
  }
  constexpr std::size_t suspects_in_a_round = 16384;
  const std::size_t rounds = divide_up(comm.sum(outliers.size()), suspects_in_a_round);
  if (rounds == 0) return {};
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
  ReportTree tree(3, trusted);
  tree.buildIndex();
  std::vector<std::size_t> cleared;
  for (std::size_t round = 0; round < rounds; ++round) {
    const std::span<const std::size_t> places = share(outliers.size(), rounds, round).of(outliers);
    std::vector<Enquiry> suspects;
    for (const std::size_t k : places)
      suspects.push_back({report_of(k), comm.rank(), suspects.size()});
    const auto buddies = buddies_anywhere(suspects, trusted, tree, *this, comm);
    for (std::size_t s = 0; s < places.size(); ++s) {
      if (buddies[s].empty()) continue;
      flags[places[s]] = Flag::contradicted;
      if (is_supported_by(suspects[s].report, buddies[s], *this)) cleared.push_back(places[s]);
    }
  }
  return cleared;
}

}  // namespace volley
