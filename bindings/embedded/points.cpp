#include "bindings/embedded/points.hpp"

#include <array>

#include "core/error.hpp"

namespace volley {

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
  const bool is_on_the_sphere = y != nullptr && !plane;
  for (std::size_t i = 0; i < count; ++i) {
    const auto faulty = [&](const char* what, double value, const char* expected) {
      return bad_input("{} {}: its {} is {}; expected {}", noun, numbers[i], what, value, expected);
    };
    if (plane && !plane->metric->contains({x[i], y[i]}))
      throw faulty("position", x[i] + y[i], "finite numbers");
    if (y == nullptr && !(x[i] >= 0 && x[i] <= 1))
      throw faulty("position", x[i], "a fraction of the ring, from 0 to 1");
    if (is_on_the_sphere && !(std::abs(x[i]) <= 360))
      throw faulty("longitude", x[i], "degrees from -360 to 360");
    if (is_on_the_sphere && !(std::abs(y[i]) <= 90))
      throw faulty("latitude", y[i], "degrees from -90 to 90");
    if (z != nullptr && std::isinf(z[i]))
      throw faulty("vertical position", z[i], "a number, or NaN for none");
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
