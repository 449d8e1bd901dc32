#include "observations/buddy_check.hpp"

#include <algorithm>
#include <cmath>
#include <map>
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

/// In vertical half-widths.
double gap_between(const Report& a, const Report& b, const BuddyCheck& check) {
  return a.level == b.level ? 0 : std::abs(a.level - b.level) / check.vertical_half_width;
}

double likeness(const Report& a, const Report& b, const BuddyCheck& check) {
  if (a.type != b.type || a.vertical != b.vertical) return 0;
  return gaspari_cohn(chord(a.point, b.point) / check.half_width) *
         gaspari_cohn(gap_between(a, b, check));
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

/// The trusted reports, in a k-d tree whose axes are in half-widths. A further axis sets apart the
/// groups that can be no buddies of each other.
class Trusted {
 public:
  Trusted(const std::vector<Report>& reports, const BuddyCheck& check)
      : check_(check), tree_(std::tuple_size_v<Place>, *this) {
    for (const Report& report : reports) groups_.try_emplace(group_of(report), groups_.size());
    std::vector<std::pair<Place, Report>> placed;
    for (const Report& report : reports) placed.emplace_back(place_of(report), report);
    std::ranges::sort(placed, [](const auto& a, const auto& b) {
      return a.first != b.first ? a.first < b.first : a.second.fields() < b.second.fields();
    });
    // Of the reports from one place, only the first few can ever be chosen.
    for (std::size_t i = 0; i < placed.size(); ++i) {
      if (i < check.most_buddies || placed[i - check.most_buddies].first != placed[i].first)
        all_.push_back(placed[i]);
    }
    tree_.buildIndex();
  }

  [[nodiscard]] std::vector<Report> buddies_of(const Report& suspect) const {
    if (!groups_.contains(group_of(suspect))) return {};
    Search search{*this, suspect};
    tree_.findNeighbors(search, place_of(suspect).data(), {});
    keep_best(search.found, suspect, check_);
    return search.found;
  }

  // What nanoflann asks for.
  [[nodiscard]] std::size_t kdtree_get_point_count() const { return all_.size(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    return all_[i].first[axis];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

 private:
  using Place = std::array<double, 5>;
  using Group = std::tuple<std::int64_t, Vertical, double>;

  /// A result set for nanoflann, whose reach shrinks as better buddies are found. The taper is
  /// log-concave, so a report that is further along one axis than the worst buddy is along both
  /// together is less alike.
  struct Search {
    const Trusted& trusted;
    const Report& suspect;
    std::vector<Report> found{};
    double reach = 2;

    [[nodiscard]] double worstDist() const { return 2 * reach * reach; }
    [[nodiscard]] static bool full() { return true; }
    static void sort() {}
    bool addPoint(double /*distance*/, std::size_t index) {
      const BuddyCheck& check = trusted.check_;
      found.push_back(trusted.all_[index].second);
      if (found.size() < 2 * check.most_buddies) return true;
      keep_best(found, suspect, check);
      if (found.size() < check.most_buddies) return true;
      const double worst = chord(found.back().point, suspect.point) / check.half_width +
                           gap_between(found.back(), suspect, check);
      reach = std::min(reach, 1.001 * worst + 1e-6);  // Round-off makes ties of near ones.
      return true;
    }
  };

  [[nodiscard]] Group group_of(const Report& one) const {
    return {one.type, one.vertical, check_.vertical_half_width > 0 ? 0 : one.level};
  }
  [[nodiscard]] Place place_of(const Report& one) const {
    const double width = check_.half_width;
    return {one.point[0] / width, one.point[1] / width, one.point[2] / width,
            check_.vertical_half_width > 0 ? one.level / check_.vertical_half_width : 0,
            10 * static_cast<double>(groups_.at(group_of(one)))};
  }

  const BuddyCheck& check_;
  std::map<Group, std::size_t> groups_;
  std::vector<std::pair<Place, Report>> all_;
  nanoflann::KDTreeSingleIndexAdaptor<
      nanoflann::L2_Simple_Adaptor<double, Trusted, double, std::size_t>, Trusted, 5, std::size_t>
      tree_;
};

/// A report on its way between ranks, and the suspect that it is or is for.
struct Enquiry {
  Report report;
  std::size_t rank;
  std::size_t suspect;  ///< Among those that the rank asks about.
};

/// Every rank is shown the suspects, and offers the best buddies that it has for each.
std::vector<std::vector<Report>> buddies_anywhere(std::span<const Enquiry> suspects,
                                                  const Trusted& trusted, const BuddyCheck& check,
                                                  Communicator& comm) {
  std::vector<Enquiry> offers;
  for (const auto& [report, rank, suspect] : comm.concatenate(suspects)) {
    for (const Report& buddy : trusted.buddies_of(report)) offers.push_back({buddy, rank, suspect});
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
    return Report{domain.point_of(one.location),
                  has_a_level(one.location.vertical) ? one.location.z : 0,
                  std::max<std::int64_t>(one.type, -1),
                  one.location.vertical,
                  one.value - prior.mean[k],
                  std::sqrt(prior.variance[k]),
                  one.error_variance};
  };
  std::vector<Report> unsuspected;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    if (flags[k] == Flag::assimilated || flags[k] == Flag::evaluated)
      unsuspected.push_back(report_of(k));
  }
  const Trusted trusted(unsuspected, *this);
  std::vector<std::size_t> cleared;
  for (std::size_t round = 0; round < rounds; ++round) {
    const std::span<const std::size_t> places = share(outliers.size(), rounds, round).of(outliers);
    std::vector<Enquiry> suspects;
    for (const std::size_t k : places)
      suspects.push_back({report_of(k), comm.rank(), suspects.size()});
    const auto buddies = buddies_anywhere(suspects, trusted, *this, comm);
    for (std::size_t s = 0; s < places.size(); ++s) {
      if (buddies[s].empty()) continue;
      flags[places[s]] = Flag::contradicted;
      if (is_supported_by(suspects[s].report, buddies[s], *this)) cleared.push_back(places[s]);
    }
  }
  return cleared;
}

}  // namespace volley
