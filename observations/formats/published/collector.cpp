#include "observations/formats/published/collector.hpp"

#include "core/elementary.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

/// Why readings from there cannot be placed, or null.
const char* lack_of_place(const Origin& origin) {
  if (!(std::abs(origin.latitude) <= 90 && std::abs(origin.longitude) <= 360))
    return "values with no position";
  if (!origin.time) return "values with no valid time";
  const bool has_level =
      origin.vertical == Vertical::pressure ? origin.z > 0 : !std::isnan(origin.z);
  return has_a_level(origin.vertical) && !has_level ? "values with no level" : nullptr;
}

/// Growing by itself, a long vector would spend most of its time on faults of small pages.
template <typename T>
void make_room(std::vector<T>& items) {
  if (items.size() < items.capacity()) return;
  std::vector<T> larger = with_room_for<T>(4 * items.size() + 1024);
  std::ranges::move(items, std::back_inserter(larger));
  items.swap(larger);
}

}  // namespace

std::int64_t Collector::type_of(std::string_view platform, const Measured& what) {
  const auto is_it = [&](const Known& one) {
    return one.ending == what.name && one.platform == platform;
  };
  if (const auto found = std::ranges::find_if(recent_, is_it); found != recent_.end())
    return found->type;
  std::string name(what.name);
  // DART has LAND_SFC_PRESSURE, but RADIOSONDE_SURFACE_PRESSURE.
  if (platform.ends_with("_SFC_") && name == measured::surface_pressure.name) name = "PRESSURE";
  const auto [entry, is_new] = types_.try_emplace(name.insert(0, platform));
  if (is_new) {
    entry->second = sequence_.number_of_type(name);
    sequence_.value_units[entry->second] = what.units;
  }
  if (recent_.size() == 8) recent_.clear();
  return recent_.emplace_back(Known{std::string(platform), std::string(what.name), entry->second})
      .type;
}

void Collector::add(const Origin& origin, const Measured& what, const Reading& reading) {
  if (std::isnan(reading.value)) return;
  ++readings_;
  if (const char* const lack = lack_of_place(origin)) return skip(lack);
  if (!(reading.value >= what.lowest && reading.value <= what.highest))
    return skip(fmt::format("values of {}{} that are not from {:g} to {:g} {}", origin.platform,
                            what.name, what.lowest, what.highest,
                            what.units == "1" ? "" : what.units));
  const Location where{origin.longitude * radians_per_degree, origin.latitude * radians_per_degree,
                       std::isnan(origin.z) ? dart_missing : origin.z, origin.vertical};
  make_room(sequence_.observations);
  make_room(sequence_.stations);
  sequence_.observations.push_back({where, origin.time.value_or(Time()), reading.value,
                                    reading.error > 0 ? math::square(reading.error) : missing,
                                    missing, reading.flag, type_of(origin.platform, what)});
  sequence_.stations.push_back(origin.station);
}

void Collector::add_wind(const Origin& origin, const Reading& direction, const Reading& speed) {
  if (std::isnan(direction.value) && std::isnan(speed.value)) return;
  const double angle = speed.value == 0 ? 0 : direction.value;
  if (!(angle >= 0 && angle <= 360 && speed.value >= 0)) {
    ++readings_;
    return skip("winds that lack a speed or a steady direction");
  }
  const double flag = std::max(direction.flag, speed.flag);
  const auto [sin, cos] = math::quick_sincos(angle * radians_per_degree);
  add(origin, measured::eastward_wind, {0 - speed.value * sin, flag, speed.error});
  add(origin, measured::northward_wind, {0 - speed.value * cos, flag, speed.error});
}

void Collector::skip(const std::string& kind, std::size_t count) {
  if (count > 0) sequence_.skipped[std::string(trim(kind))] += count;
}

}  // namespace volley
