#include "psas/increment.hpp"

#include <optional>

#include "core/elementary.hpp"
#include "core/numerics/gaspari_cohn.hpp"
#include "covariance/circulant.hpp"

namespace volley {
namespace {

std::vector<CovariancePoint> grid_samples(const StateSpace& space, const Background& background) {
  std::vector<CovariancePoint> samples;
  for (std::size_t i = 0; i < space.size(); ++i) samples.push_back(background.sample(space, i));
  return samples;
}

class DirectIncrement final : public Increment {
 public:
  DirectIncrement(const StateSpace& space, const Background& background, Simd simd)
      : grid_(grid_samples(space, background), simd) {}

  /// Each grid point is one rank's.
  [[nodiscard]] std::vector<double> of(const ObservationMatrix& h, const Solution& solution,
                                       Communicator& comm) const override {
    std::vector<double> increment = grid_.increments(h, solution, comm.rank(), comm.size());
    comm.add_exactly(increment);
    return increment;
  }

 private:
  Targets grid_;
};

class CirculantIncrement final : public Increment {
 public:
  CirculantIncrement(const StateSpace& space, const Background& background)
      : space_(space), background_(background), horizontal_(space.variables().size()) {
    const auto correlation = [&](double chord) {
      return gaspari_cohn(chord / background.half_width);
    };
    for (std::size_t v = 0; v < horizontal_.size(); ++v) {
      if (background.deviations[v] == 0) continue;
      horizontal_[v].emplace(*space.variables()[v].grid, correlation, Circulant::Power::whole);
    }
  }

  /// It is so quick that every rank does all of it.
  [[nodiscard]] std::vector<double> of(const ObservationMatrix& h, const Solution& solution,
                                       Communicator& /*comm*/) const override {
    std::vector<double> spread = h.on_state().adjoint_times(solution.weights);
    std::vector<double> increment(space_.size());
    for (std::size_t v = 0; v < horizontal_.size(); ++v) {
      if (!horizontal_[v]) continue;
      const Variable& variable = space_.variables()[v];
      horizontal_[v]->multiply(variable.within(std::span(spread)));
      const std::size_t size = horizontal_[v]->level_size();
      const auto level = [&](std::size_t i) { return background_.sample(space_, i).level; };
      for (std::size_t to = variable.offset; to < variable.offset + variable.size(); to += size) {
        for (std::size_t from = variable.offset; from < variable.offset + variable.size();
             from += size) {
          const double factor = math::square(background_.factor * background_.deviations[v]) *
                                gaspari_cohn(std::abs(level(to) - level(from)));
          for (std::size_t i = 0; i < size && factor != 0; ++i)
            increment[to + i] += factor * spread[from + i];
        }
      }
    }
    return increment;
  }

 private:
  StateSpace space_;
  Background background_;
  std::vector<std::optional<Circulant>> horizontal_;  ///< By variable.
};

}  // namespace

Targets::Targets(std::span<const CovariancePoint> samples, Simd simd) : kernel_(simd, false) {
  std::vector<std::size_t> wanted;
  for (const CovariancePoint& sample : samples) {
    if (sample.deviation > 0) wanted.push_back(deviations_.size());
    deviations_.push_back(sample.deviation);
  }
  segments_ = segments_of(samples, {wanted});
}

std::vector<double> Targets::increments(const ObservationMatrix& h, const Solution& solution,
                                        std::size_t first, std::size_t stride) const {
  const std::vector<double> weights = h.on_samples().adjoint_times(solution.weights);
  std::vector<std::vector<double>> parts;
  for (const Segment& segment : solution.segments) parts.push_back(segment.part_of(weights));
  std::vector<double> increment(deviations_.size());
  std::vector<double> unwanted;
  for (std::size_t g = first; g < segments_.size(); g += stride) {
    const Segment& points = segments_[g];
    const std::vector<double> zeros(points.lanes);
    std::vector<double> sums(points.lanes);
    for (std::size_t s = 0; s < parts.size(); ++s) {
      if (!points.may_reach(solution.segments[s])) continue;
      unwanted.resize(parts[s].size());
      kernel_.multiply({solution.segments[s], points, parts[s].data(), zeros.data(),
                        unwanted.data(), sums.data()},
                       nullptr);
    }
    for (std::size_t i = 0; i < points.places.size(); ++i)
      increment[points.places[i]] += deviations_[points.places[i]] * sums[i];
  }
  return increment;
}

std::unique_ptr<Increment> direct_increment(const StateSpace& space, const Background& background,
                                            const SolverSettings& settings) {
  return std::make_unique<DirectIncrement>(space, background, settings.simd);
}

std::unique_ptr<Increment> circulant_increment(const StateSpace& space,
                                               const Background& background) {
  return std::make_unique<CirculantIncrement>(space, background);
}

}  // namespace volley
