#include <algorithm>
#include <cmath>
#include <functional>

#include "core/error.hpp"
#include "models/external.hpp"
#include "models/stored_ensemble.hpp"
#include "models/winds.hpp"

namespace volley {
namespace {

/// One wind component of a file, and how to bring it to the faces that it blows through.
class Component {
 public:
  Component(const NetcdfFile& file, const std::string& name, const TransportMesh& mesh,
            bool eastward)
      : file_(file), name_(name), grid_(read_grid(file, name)), faces_(mesh.size()) {
    const std::string units = lower_case(file.text_attributes(name)["units"]);
    if (!contains({"", "m/s", "m s-1", "m s**-1", "m s^-1", "m.s-1", "ms-1", "m/sec",
                   "meter/second", "meters/second"},
                  units)) {
      throw bad_input("{}: '{}' is in {}, not in m/s", file.path().string(), name, excerpt(units));
    }
    for (std::size_t j = 1; j < mesh.latitudes - (eastward ? 1 : 0); ++j) {
      const double y = eastward ? mesh.latitude(static_cast<double>(j)) : mesh.south_edge(j);
      const double length = eastward ? mesh.height() : mesh.width() * std::cos(y);
      for (std::size_t i = 0; i < mesh.longitudes; ++i) {
        const double x = eastward ? mesh.west_edge(i) : mesh.longitude(static_cast<double>(i));
        std::vector<Term>& terms = faces_[j * mesh.longitudes + i];
        grid_->interpolate({x, y}, terms);
        if (terms.empty()) {
          throw bad_input("{}: '{}' must cover the globe, on one level", file.path().string(),
                          name);
        }
        for (Term& term : terms) term.weight *= length / (1000 * earth_radius_km);
      }
    }
  }

  [[nodiscard]] std::vector<double> flow(std::size_t record) const {
    std::vector<double> field(grid_->size());
    read_field(file_, name_, 0, field, record);
    if (!std::all_of(field.begin(), field.end(),
                     [](double value) { return std::isfinite(value); })) {
      throw bad_input("{}: '{}' has missing values at time {}", file_.path().string(), name_,
                      record + 1);
    }
    std::vector<double> result(faces_.size());
    for (std::size_t face = 0; face < faces_.size(); ++face) {
      for (const Term& term : faces_[face]) result[face] += term.weight * field[term.index];
    }
    return result;
  }

 private:
  const NetcdfFile& file_;
  std::string name_;
  std::shared_ptr<const Grid> grid_;
  std::vector<std::vector<Term>> faces_;
};

class StoredWinds final : public Winds {
 public:
  StoredWinds(const TransportMesh& mesh, const WindFile& source) : name_(source.path.string()) {
    const NetcdfFile file = NetcdfFile::open(source.path);
    const Component eastward(file, source.eastward, mesh, true);
    const Component northward(file, source.northward, mesh, false);
    const std::vector<Time> times = times_of(file, source.eastward);
    if (times != times_of(file, source.northward) ||
        std::adjacent_find(times.begin(), times.end(), std::greater_equal<>()) != times.end()) {
      throw bad_input("{}: both winds must have the same, rising times", name_);
    }
    for (std::size_t record = 0; record < times.size(); ++record) {
      seconds_.push_back(static_cast<double>(
          (times[record] - (source.starts_at_zero ? times[0] : Time(0))).count()));
      flows_.push_back({eastward.flow(record), northward.flow(record)});
    }
  }

  [[nodiscard]] FaceFlow at(double seconds) const override {
    if (is_steady()) return flows_[0];
    const auto next = static_cast<std::size_t>(
        std::upper_bound(seconds_.begin() + 1, seconds_.end() - 1, seconds) - seconds_.begin());
    const double fraction = (seconds - seconds_[next - 1]) / (seconds_[next] - seconds_[next - 1]);
    FaceFlow flow = flows_[next - 1];
    for (std::size_t i = 0; i < flow.eastward.size(); ++i) {
      flow.eastward[i] += fraction * (flows_[next].eastward[i] - flow.eastward[i]);
      flow.northward[i] += fraction * (flows_[next].northward[i] - flow.northward[i]);
    }
    return flow;
  }

  [[nodiscard]] bool is_steady() const override { return flows_.size() == 1; }

  void require(Time first, Time last) const override {
    const auto from = static_cast<double>(first.count());
    const auto to = static_cast<double>(last.count());
    if (is_steady() || (from >= seconds_.front() && to <= seconds_.back())) return;
    throw bad_input(
        "{} has winds from day {:g} to day {:g}, but the run, with any spin-up, is from day {:g} "
        "to day {:g}",
        name_, seconds_.front() / 86400, seconds_.back() / 86400, from / 86400, to / 86400);
  }

 private:
  std::string name_;
  std::vector<double> seconds_;
  std::vector<FaceFlow> flows_;
};

}  // namespace

std::shared_ptr<const Winds> stored_winds(const TransportMesh& mesh, const WindFile& file) {
  return std::make_shared<StoredWinds>(mesh, file);
}

}  // namespace volley
