#include "models/propagator.hpp"

#include <utility>
#include <vector>

#include "core/parallel/layout.hpp"

namespace volley {
namespace {

class OneAtATime final : public Propagator {
 public:
  OneAtATime(std::size_t size, std::function<void(std::span<double>)> step)
      : column_(size), step_(std::move(step)) {}

  void apply(double* bundle) override {
    for (std::size_t lane = 0; lane < lane_multiple; ++lane) {
      for (std::size_t i = 0; i < column_.size(); ++i)
        column_[i] = bundle[i * lane_multiple + lane];
      step_(column_);
      for (std::size_t i = 0; i < column_.size(); ++i)
        bundle[i * lane_multiple + lane] = column_[i];
    }
  }

 private:
  std::vector<double> column_;
  std::function<void(std::span<double>)> step_;
};

}  // namespace

std::unique_ptr<Propagator> one_at_a_time(std::size_t size,
                                          std::function<void(std::span<double>)> step) {
  return std::make_unique<OneAtATime>(size, std::move(step));
}

}  // namespace volley
