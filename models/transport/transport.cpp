#include "models/transport/transport.hpp"

#include <cmath>
#include <utility>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "core/parallel/layout.hpp"
#include "models/transport/transport_kernel.hpp"

namespace volley {
namespace {

StateSpace tracer_space(const TransportMesh& mesh) {
  std::vector<double> latitudes =
      evenly_spaced(mesh.latitudes, -90, 180 / static_cast<double>(mesh.latitudes - 1));
  latitudes.back() = 90;
  return StateSpace({{"tracer", global_grid(mesh.longitudes, latitudes), {{"units", "1"}}}});
}

double initial_value(Transport::Start start, const Location& where) {
  using std::numbers::pi;
  if (start == Transport::Start::uniform) return 1;
  if (start == Transport::Start::cosine_bell) {  // Williamson et al. (1992), case 1.
    const double r = 3 * sphere_domain().distance(where, {1.5 * pi, 0});
    return r < 1 ? (1 + math::cos(pi * r)) / 2 : 0;
  }
  double sum = 0;  // Nair and Lauritzen (2010).
  for (const double longitude : {5 * pi / 6, 7 * pi / 6}) {
    const double r =
        chord(sphere_domain().point_of(where), sphere_domain().point_of({longitude, 0}));
    sum += 0.95 * math::exp(-5 * r * r);
  }
  return sum;
}

class TransportPropagator final : public BandedPropagator {
 public:
  TransportPropagator(std::shared_ptr<const std::vector<TransportPlan>> plans, Simd simd)
      : plans_(std::move(plans)), mesh_(plans_->front().mesh), kernel_(mesh_, simd) {}

  void apply(double* bundle) override {
    for (std::size_t part = 0; part < parts(); ++part)
      apply_part(part, bundle, 0, {0, mesh_.latitudes});
  }
  [[nodiscard]] std::size_t row_length() const override { return mesh_.longitudes; }
  [[nodiscard]] std::size_t guard_rows() const override { return TransportKernel::guard_rows; }
  [[nodiscard]] std::size_t parts() const override { return plans_->size(); }
  void apply_part(std::size_t part, double* bundle, std::size_t first_row, Range rows) override {
    kernel_.advance((*plans_)[part], {bundle, lane_multiple, first_row}, rows);
  }

 private:
  std::shared_ptr<const std::vector<TransportPlan>> plans_;
  TransportMesh mesh_;
  TransportKernel kernel_;
};

}  // namespace

Transport::Transport(Parameters parameters)
    : Model(tracer_space(parameters.mesh), parameters.time_step), p_(std::move(parameters)) {
  if (p_.winds->is_steady()) steady_plans_ = plans(Time(0));
}

std::shared_ptr<const Transport::Plans> Transport::plans(Time time) const {
  if (steady_plans_) return steady_plans_;
  constexpr double most_strain = 0.9;
  constexpr double most_parts = 100;
  const auto start = static_cast<double>(time.count());
  const auto seconds = static_cast<double>(time_step().count());
  const FaceFlow midway = p_.winds->at(start + seconds / 2);
  const double parts =
      std::max(1.0, std::ceil(strain_rate(p_.mesh, p_.scheme, midway) * seconds / most_strain));
  if (parts > most_parts)
    throw bad_input("the time step is {:.0f} times too long for the winds", parts);
  auto result = std::make_shared<Plans>();
  for (std::size_t part = 0; part < static_cast<std::size_t>(parts); ++part) {
    const double middle = start + (static_cast<double>(part) + 0.5) * seconds / parts;
    result->emplace_back(p_.mesh, p_.scheme, parts == 1 ? midway : p_.winds->at(middle),
                         seconds / parts);
  }
  return result;
}

void Transport::step_all(std::span<double> states, Time time) const {
  if (states.empty()) return;
  const std::shared_ptr<const Plans> parts = plans(time);
  const std::size_t size = p_.mesh.size();
  TransportKernel kernel(p_.mesh, p_.simd);
  const auto advance = [&](const FieldBundle& fields) {
    for (const TransportPlan& plan : *parts) kernel.advance(plan, fields, {0, p_.mesh.latitudes});
  };
  Buffer bundle(states.size() > size ? size * lane_multiple : 0);
  while (states.size() > size) {
    const std::size_t count = std::min(lane_multiple, states.size() / size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t f = 0; f < lane_multiple; ++f)
        bundle.data()[i * lane_multiple + f] = f < count ? states[f * size + i] : 0;
    }
    advance({bundle.data(), lane_multiple});
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t f = 0; f < count; ++f)
        states[f * size + i] = bundle.data()[i * lane_multiple + f];
    }
    states = states.subspan(count * size);
  }
  if (!states.empty()) advance({states.data(), 1});
}

std::unique_ptr<Propagator> Transport::linearise(std::span<const double> /*state*/,
                                                 Time time) const {
  return is_linear() ? step_in_bands(time) : nullptr;
}

std::unique_ptr<BandedPropagator> Transport::step_in_bands(Time time) const {
  return std::make_unique<TransportPropagator>(plans(time), p_.simd);
}

void Transport::initialise(std::span<double> state, const Random& /*random*/) const {
  for (std::size_t i = 0; i < state.size(); ++i)
    state[i] = initial_value(p_.start, space().location(i));
}

}  // namespace volley
