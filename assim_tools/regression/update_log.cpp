#include "assim_tools/regression/update_log.hpp"

#include <numeric>

namespace volley {
namespace {

/// The observation must keep `least_kept` of its spread.
double multiple_in(const UpdateView<double>& update, double least_kept) {
  const std::span regressor(update.regressor(), update.members);
  const std::span increments(update.increments(), update.members);
  const double mean = std::accumulate(increments.begin(), increments.end(), 0.0) /
                      static_cast<double>(update.members);
  const double multiple =
      update.statistics().squares *
      std::inner_product(regressor.begin(), regressor.end(), increments.begin(), 0.0);
  double left = 0;
  double all = 0;
  for (std::size_t m = 0; m < update.members; ++m) {
    const double rest = increments[m] - mean - multiple * regressor[m];
    left += rest * rest;
    all += increments[m] * increments[m];
  }
  const bool collapses = multiple < (least_kept - 1) * update.statistics().squares;
  return left <= 1e-26 * all && !collapses ? multiple : missing;
}

}  // namespace

UpdateRows<double> UpdateLog::with_multiples() const {
  for (std::size_t r = derived_.multiples.size(); r < size_; ++r)
    derived_.multiples.push_back(multiple_in({row(r), members_}, 0.01));
  return {row(0), derived_.multiples.data()};
}

UpdateRows<float> UpdateLog::in_floats() const {
  const auto view = [&](std::size_t r) { return UpdateView<double>{row(r), members_}; };
  const auto norm_of = [&](std::size_t r) {
    const double squares = view(r).statistics().squares;
    return std::isnormal(squares) ? std::sqrt(squares) : 1;
  };
  auto& [multiples, rows, float_multiples] = derived_;
  if (float_multiples.size() == size_) return {rows.data(), float_multiples.data()};
  rows.resize(size_ * update_length<float>(members_));
  for (const Station& station : stations_) {
    for (std::size_t r = float_multiples.size(); r < station.first + station.count; ++r) {
      float* next = &rows[r * update_length<float>(members_)];
      const auto put = [&](double value) { *next++ = static_cast<float>(value); };
      const double norm = norm_of(r);
      for (std::size_t m = 0; m < members_; ++m) put(view(r).regressor()[m] * norm);
      for (std::size_t m = 0; m < members_; ++m) put(view(r).increments()[m] / norm);
      const std::size_t earlier = (r - station.first) % longest_report;
      for (std::size_t e = 0; e + 1 < longest_report; ++e)
        put(e < earlier ? view(r).couplings()[e] * norm / norm_of(r - earlier + e) : 0);
      InnovationStatistics statistics = view(r).statistics();
      statistics.squares = 1;
      std::memcpy(next, &statistics, sizeof statistics);
      float_multiples.push_back(static_cast<float>(multiple_in(view(r), 0.25) / (norm * norm)));
    }
  }
  return {rows.data(), float_multiples.data()};
}

}  // namespace volley
