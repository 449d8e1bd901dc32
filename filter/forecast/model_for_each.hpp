#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <utility>

#include "models/model.hpp"

namespace volley {

/// Stands for states that each have a model of their own. A model's tables may be far larger than
/// its state, so each is made only when it is needed.
class ModelForEach final : public Model {
 public:
  using Make = std::function<std::shared_ptr<const Model>(std::size_t state)>;

  ModelForEach(const Model& usual, Make make)
      : Model(usual.space(), usual.time_step()), make_(std::move(make)) {}

  [[nodiscard]] std::shared_ptr<const Model> of(std::size_t state) const { return make_(state); }

  /// It makes every model anew, so `for_each_model` is the way to take several steps.
  void step_all(std::span<double> states, Time time) const override {
    for (std::size_t s = 0, size = space().size(); s < states.size() / size; ++s)
      of(s)->step(states.subspan(s * size, size), time);
  }
  void step(std::span<double> /*state*/, Time /*time*/) const override {
    throw std::logic_error("a state needs its member's parameters");
  }
  void initialise(std::span<double> state, const Random& /*random*/) const override {
    step(state, {});
  }

 private:
  Make make_;
};

/// Calls `use(own, states)` for each range of `count` states that have one model.
template <typename Use>
void for_each_model(const Model& model, std::size_t count, Use use) {
  const auto* const each = dynamic_cast<const ModelForEach*>(&model);
  if (each == nullptr) return use(model, Range{0, count});
  for (std::size_t s = 0; s < count; ++s) use(*each->of(s), Range{s, s + 1});
}

}  // namespace volley
