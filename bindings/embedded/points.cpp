#include "bindings/embedded/points.hpp"

#include <array>

#include "core/error.hpp"

namespace volley {
namespace {

void check_position(const Points& points, std::size_t i, const std::string& noun) {
  const auto require = [&](bool holds, const char* what, double value, const char* expected) {
    if (!holds)
      throw bad_input("{} {}: its {} is {}; expected {}", noun, points.numbers[i], what, value,
                      expected);
  };
  const double x = points.x[i];
  if (points.y == nullptr)
    return require(x >= 0 && x <= 1, "position", x, "a fraction of the ring, from 0 to 1");
  const double y = points.y[i];
  if (points.plane) {
    require(std::isfinite(x), "x", x, "a number");
    return require(std::isfinite(y), "y", y, "a number");
  }
  require(std::abs(x) <= 360, "longitude", x, "degrees from -360 to 360");
  require(std::abs(y) <= 90, "latitude", y, "degrees from -90 to 90");
  if (points.z != nullptr)
    require(!std::isinf(points.z[i]), "vertical position", points.z[i],
            "a number, or NaN for none");
}

}  // namespace

Location Points::location(std::size_t i, Vertical vertical) const {
  if (y == nullptr) return {.x = x[i]};
  if (plane) return {x[i], y[i]};
  const bool has_level = z != nullptr && !std::isnan(z[i]);
  return {x[i] * radians_per_degree, y[i] * radians_per_degree, has_level ? z[i] : 0,
          has_level ? vertical : Vertical::none};
}

void Points::check(const std::string& noun, std::size_t kind_count,
                   const std::string& kinds_key) const {
  if (count == 0) return;
  if (count >= std::numeric_limits<std::int32_t>::max())
    throw bad_input("the number of a rank's {}s must be from 0 to 2,147,483,646", noun);
  if (numbers == nullptr || x == nullptr)
    throw bad_input("the {}s need their numbers and their positions", noun);
  if (z != nullptr && y == nullptr)
    throw bad_input("the {}s have a vertical position, so they need a latitude too", noun);
  if (plane && (y == nullptr || z != nullptr))
    throw bad_input("on a plane, each {} needs an x and a y, and no more", noun);
  for (std::size_t i = 0; i < count; ++i) {
    check_position(*this, i, noun);
    if (kinds != nullptr && kind_of(i, 0) >= kind_count)
      throw bad_input("{} {}: it is not one of the {} that {} names", noun, numbers[i], kind_count,
                      kinds_key);
  }
}

std::size_t Points::dimensions(const std::string& noun, Communicator& comm) const {
  const double mine = z != nullptr ? 3 : y != nullptr ? 2 : 1;
  std::array range = count > 0 ? std::array{mine, -mine} : std::array{0.0, -3.0};
  comm.take_largest(range);
  if (range[0] > -range[1])
    throw SharedError(Error::Kind::bad_input,
                      fmt::format("the {}s have {} coordinates on one rank, and {} on another",
                                  noun, -range[1], range[0]));
  return static_cast<std::size_t>(range[0]);
}

}  // namespace volley
