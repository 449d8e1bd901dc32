#include "psas/solver.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "core/error.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "psas/inertial_regions.hpp"

namespace volley {
namespace {

using Regions = std::vector<std::vector<std::size_t>>;
using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// A sample belongs to the first region that reads it.
Regions regions_of_samples(const ObservationMatrix& h, const Regions& regions) {
  Regions result(regions.size());
  std::vector<bool> taken(h.samples().size());
  for (std::size_t r = 0; r < regions.size(); ++r) {
    for (const std::size_t k : regions[r]) {
      for (const Term& term : h.on_samples().rows[k]) {
        if (!taken[term.index]) result[r].push_back(term.index);
        taken[term.index] = true;
      }
    }
  }
  return result;
}

/// The Cholesky factors of the regions' own blocks, dealt round the ranks.
class Preconditioner {
 public:
  Preconditioner(const ObservationMatrix& h, std::span<const double> error_variances,
                 const Regions& regions, Communicator& comm)
      : comm_(comm) {
    // A larger region is taken in pieces, to bound the memory.
    constexpr std::size_t largest = 2048;
    std::size_t number = 0;
    for (const std::vector<std::size_t>& region : regions) {
      const std::size_t pieces = divide_up(region.size(), largest);
      for (std::size_t piece = 0; piece < pieces; ++piece) {
        if (number++ % comm.size() == comm.rank())
          places_.push_back(share(region.size(), pieces, piece).of(region));
      }
    }
    comm.together([&] {
      for (const std::span<const std::size_t> places : places_) factor(h, error_variances, places);
    });
  }

  [[nodiscard]] Vector operator()(const Vector& residual) const {
    Vector result(residual.size());
    for (std::size_t b = 0; b < places_.size(); ++b) {
      Eigen::VectorXd part(std::ssize(places_[b]));
      std::transform(places_[b].begin(), places_[b].end(), part.begin(),
                     [&](std::size_t k) { return residual[k]; });
      part = factors_[b].solve(std::move(part));
      for (std::size_t i = 0; i < places_[b].size(); ++i)
        result[places_[b][i]] += part[static_cast<Eigen::Index>(i)];
    }
    comm_.add_exactly(result);  // Each has only one term.
    return result;
  }

 private:
  void factor(const ObservationMatrix& h, std::span<const double> error_variances,
              std::span<const std::size_t> places) {
    Eigen::MatrixXd block = Eigen::MatrixXd::Zero(std::ssize(places), std::ssize(places));
    for (std::size_t j = 0; j < places.size(); ++j) {
      double* const column = block.data() + j * places.size();
      for (std::size_t i = j; i < places.size(); ++i)
        column[i] = h.covariance(places[i], places[j]);
      column[j] += error_variances[places[j]];
    }
    if (!factors_.emplace_back(std::move(block)).exists()) {
      throw run_failed(
          "PSAS: a region's matrix is singular; its error variances are too small beside the "
          "background's");
    }
  }

  Communicator& comm_;
  std::vector<std::span<const std::size_t>> places_;
  std::vector<Cholesky> factors_;
};

/// The size of a residual beside that of the innovations.
class RelativeResidual {
 public:
  RelativeResidual(const ObservationMatrix& h, std::span<const double> error_variances,
                   std::span<const double> innovations)
      : error_variances_(error_variances), first_(size_of(innovations, error_variances)) {
    Vector squares;
    for (std::size_t k = 0; k < innovations.size(); ++k) {
      total_variances_.push_back(h.covariance(k, k) + error_variances[k]);
      squares.push_back(innovations[k] * innovations[k] / total_variances_[k]);
    }
    std::ranges::sort(squares);
    const double most = squares.empty() ? 0 : std::max(25.0, 100 * squares[squares.size() / 2]);
    for (const double square : squares) capped_first_ += std::min(square, most);
    capped_first_ = std::sqrt(capped_first_);
  }

  /// In units of the errors, a nearly exact observation or a huge innovation makes up all of the
  /// first size, and hides the others. So the residual is also measured in units of the
  /// innovations' expected deviations, against a first size that no few of them can dominate.
  double operator()(std::span<const double> residual) const {
    if (first_ == 0) return 0;
    return std::max(size_of(residual, error_variances_) / first_,
                    size_of(residual, total_variances_) / (2 * capped_first_));
  }

  /// Huge weights of opposite signs leave an increment that is the round-off in their sum.
  [[nodiscard]] bool is_swamped_by(std::span<const double> weights,
                                   std::span<const double> innovations) const {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const double scale = std::max(std::abs(innovations[k]), std::sqrt(total_variances_[k]));
      if (std::isfinite(weights[k]) && total_variances_[k] * std::abs(weights[k]) > 1e13 * scale)
        return true;
    }
    return false;
  }

 private:
  static double size_of(std::span<const double> values, std::span<const double> variances) {
    double sum = 0;
    for (std::size_t k = 0; k < values.size(); ++k) sum += values[k] * values[k] / variances[k];
    return std::sqrt(sum);
  }

  std::span<const double> error_variances_;
  Vector total_variances_;
  double first_;
  double capped_first_ = 0;
};

template <typename Product, typename Inverse>
void conjugate_gradients(Product times, Inverse precondition, const RelativeResidual& relative,
                         Vector residual, const SolverSettings& settings, Solution& solution) {
  Vector direction(residual.size());
  double earlier = 1;
  solution.residual = relative(residual) == 0 ? 0 : 1;
  while (solution.residual > settings.tolerance &&
         solution.iterations < static_cast<double>(settings.most_iterations)) {
    const Vector smoothed = precondition(residual);
    const double current = dot(residual, smoothed);
    for (std::size_t k = 0; k < direction.size(); ++k)
      direction[k] = smoothed[k] + current / earlier * direction[k];
    const Vector image = times(direction);
    const double step = current / dot(direction, image);
    for (std::size_t k = 0; k < direction.size(); ++k) {
      solution.weights[k] += step * direction[k];
      residual[k] -= step * image[k];
    }
    earlier = current;
    solution.residual = relative(residual);
    solution.iterations += 1;
  }
}

}  // namespace

Solution solve_innovations(const ObservationMatrix& h, std::span<const double> error_variances,
                           std::span<const double> innovations, const SolverSettings& settings,
                           Communicator& comm, AnalysisCost& cost) {
  std::optional<Timer> setting_up(std::in_place, cost.matrix);
  const Regions regions = inertial_regions(
      h.positions(), settings.regions > 0 ? settings.regions : divide_up(innovations.size(), 160));
  const BlockMatrix matrix(segments_of(h.samples(), regions_of_samples(h, regions)),
                           BlockKernel(settings.simd, settings.plain_kernel), settings.budget_bytes,
                           comm);
  setting_up.emplace(cost.preconditioner);
  const Preconditioner preconditioner(h, error_variances, regions, comm);
  setting_up.reset();
  const auto precondition = [&](const Vector& residual) {
    const Timer timer(cost.preconditioner);
    return preconditioner(residual);
  };
  const auto times = [&](const Vector& x) {
    const Timer timer(cost.products);
    cost.flops += 4 * matrix.entries();
    Vector product = h.on_samples().times(matrix.times(h.on_samples().adjoint_times(x)));
    for (std::size_t k = 0; k < x.size(); ++k) product[k] += error_variances[k] * x[k];
    return product;
  };
  Solution solution{Vector(innovations.size()),
                    {matrix.segments().begin(), matrix.segments().end()}};
  const RelativeResidual relative(h, error_variances, innovations);
  conjugate_gradients(times, precondition, relative, {innovations.begin(), innovations.end()},
                      settings, solution);
  comm.together([&] {
    if (relative.is_swamped_by(solution.weights, innovations))
      throw run_failed(
          "PSAS's increment would be lost in round-off: observations that disagree have error "
          "variances too small beside the background's");
    if (solution.residual <= settings.tolerance) return;
    if (!std::isfinite(solution.residual))
      throw run_failed(
          "PSAS overflowed: the background's deviations or the innovations are too large");
    throw run_failed(
        "PSAS did not converge: after {} iterations the residual is {:.3g} of the first, and the "
        "tolerance is {:g}",
        solution.iterations, solution.residual, settings.tolerance);
  });
  if (settings.planned_ranks > 0)
    solution.planned_imbalance = matrix.imbalance_on(settings.planned_ranks);
  return solution;
}

}  // namespace volley
