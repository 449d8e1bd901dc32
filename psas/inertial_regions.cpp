#include "psas/inertial_regions.hpp"

#include <algorithm>
#include <numeric>

#include "core/numerics/linear_algebra.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

struct Profile {
  Eigen::Vector3d position;
  Range places;  ///< Within the points in sorted order.
  double along = 0;
};

void sort_along_principal_axis(std::span<Profile> profiles) {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
  double count = 0;
  for (const Profile& profile : profiles) {
    const auto weight = static_cast<double>(profile.places.size());
    const Eigen::Vector3d offset = profile.position - profiles.front().position;
    sum += weight * offset;
    squares += weight * offset * offset.transpose();
    count += weight;
  }
  const Eigen::Vector3d axis = principal_axis(squares - sum * sum.transpose() / count);
  for (Profile& profile : profiles) profile.along = profile.position.dot(axis);
  std::ranges::stable_sort(profiles, {}, &Profile::along);
}

/// Each side gets points in proportion to its regions, and at least a profile for each.
void bisect_profiles(std::span<Profile> profiles, std::size_t count,
                     std::vector<std::span<const Profile>>& regions) {
  if (count == 1) {
    regions.emplace_back(profiles);
    return;
  }
  sort_along_principal_axis(profiles);
  std::size_t total = 0;
  for (const Profile& profile : profiles) total += profile.places.size();
  const std::size_t half = count / 2;
  std::size_t cut = 0;
  for (std::size_t taken = 0; (2 * taken + profiles[cut].places.size()) * count < 2 * total * half;
       ++cut) {
    taken += profiles[cut].places.size();
  }
  cut = std::clamp(cut, half, profiles.size() - (count - half));
  bisect_profiles(profiles.first(cut), half, regions);
  bisect_profiles(profiles.subspan(cut), count - half, regions);
}

}  // namespace

std::vector<std::vector<std::size_t>> inertial_regions(std::span<const Point> points,
                                                       std::size_t count) {
  if (points.empty()) return {};
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order,
                           [&](std::size_t a, std::size_t b) { return points[a] < points[b]; });
  std::vector<Profile> profiles;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i == 0 || points[order[i]] != points[order[i - 1]])
      profiles.push_back({Eigen::Vector3d(points[order[i]].data()), {i, i}});
    ++profiles.back().places.end;
  }
  std::vector<std::span<const Profile>> parts;
  bisect_profiles(profiles, std::min(count, profiles.size()), parts);
  std::vector<std::vector<std::size_t>> regions(parts.size());
  for (std::size_t r = 0; r < parts.size(); ++r) {
    for (const Profile& profile : parts[r]) {
      for (const std::size_t place : profile.places.of(order)) regions[r].push_back(place);
    }
  }
  return regions;
}

}  // namespace volley
