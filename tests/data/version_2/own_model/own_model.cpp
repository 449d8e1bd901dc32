// A model and a forward operator of one's own. The program has all of Volley's commands and
// filters:
//
//     cmake -S . -B build && cmake --build build
//     build/own_model run experiment.yaml

#include <cmath>

#include "app/plugins.hpp"
#include "core/elementary.hpp"
#include "core/grids/ring_grid.hpp"

namespace {

/// Chaotic logistic maps on a ring, each coupled to its two neighbours.
class Lattice final : public volley::Model {
 public:
  Lattice(std::size_t size, double coupling, volley::Duration time_step)
      : Model(volley::StateSpace({{"x", std::make_shared<volley::RingGrid>(size)}}), time_step),
        coupling_(coupling) {}

  void step(std::span<double> x, volley::Time /*time*/) const override {
    std::vector<double> mapped;
    for (const double value : x) mapped.push_back(1 - 1.8 * std::fmin(value * value, 1));
    for (std::size_t i = 0, n = x.size(); i < n; ++i) {
      x[i] = (1 - coupling_) * mapped[i] +
             coupling_ / 2 * (mapped[(i + 1) % n] + mapped[(i + n - 1) % n]);
    }
  }

  void initialise(std::span<double> x, const volley::Random& random) const override {
    random.normal(0, x);
  }

 private:
  double coupling_;
};

/// An instrument that saturates.
class Saturating final : public volley::Operator {
 public:
  Saturating(const volley::Variable& variable, double limit)
      : reading_(volley::interpolation(variable)), limit_(limit) {}

  void locate(std::size_t /*reading*/, const volley::Location& where,
              std::vector<volley::Term>& terms) const override {
    reading_->locate(0, where, terms);
  }
  [[nodiscard]] bool is_linear() const override { return false; }
  [[nodiscard]] double combine(std::span<const double> readings) const override {
    // Unlike std::tanh, this gives the same bits on every processor.
    return limit_ * volley::math::tanh(readings[0] / limit_);
  }

 private:
  std::shared_ptr<const volley::Operator> reading_;
  double limit_;
};

auto make_lattice(const volley::Section& model, const volley::ModelContext& /*context*/) {
  return std::make_shared<Lattice>(model.count("size", 3), model.number("coupling"),
                                   model.positive_duration("time_step"));
}

auto make_saturating(const volley::Section& type, const volley::Variable& variable) {
  return std::make_shared<Saturating>(variable, type.positive("limit"));
}

}  // namespace

int main(int argc, char** argv) {
  const volley::ModelKind lattice{
      .name = "lattice",
      .help = "Coupled logistic maps on a ring.",
      .keys = {{"size", "60", "The number of maps."},
               {"coupling", "0.3", "The share of each value that comes from its neighbours."},
               {"time_step", "1h", "The time that a step stands for."}},
      .make = make_lattice};
  const volley::OperatorKind saturating =
      volley::operator_on_a_variable("saturating", "An instrument that saturates.",
                                     {{"limit", "1", "Its largest reading."}}, make_saturating);
  return volley::run_program_with({.models = {lattice}, .operators = {saturating}},
                                  {argv + 1, argv + argc});
}
