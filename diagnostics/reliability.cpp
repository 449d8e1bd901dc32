#include "diagnostics/reliability.hpp"

#include <bit>

namespace volley {

void Reliability::add(const Variable& variable, const CycleReport& report,
                      std::span<const double> truth) {
  for (std::size_t i = variable.offset, end = i + variable.size(); i < end; ++i) {
    const double error = report.forecast.mean[i] - truth[i];
    if (std::isnan(error)) continue;
    Bin& bin = bins_[std::bit_cast<std::uint64_t>(report.forecast.variance[i]) >> 52U & 0x7FFU];
    bin.count += 1;
    bin.variances += report.forecast.variance[i];
    bin.squared_errors += error * error;
    if (!ranks_.empty()) ranks_[static_cast<std::size_t>(report.ranks[i])] += 1;
  }
}

void Reliability::checkpoint(Archive& archive, const std::string& name) {
  archive.entry(name + "_ranks", ranks_);
  std::vector<double> sums;
  for (const Bin& bin : bins_)
    sums.insert(sums.end(), {bin.count, bin.variances, bin.squared_errors});
  archive.entry(name + "_bins", sums);
  for (std::size_t b = 0; b < bins_.size(); ++b)
    bins_[b] = {sums.at(3 * b), sums.at(3 * b + 1), sums.at(3 * b + 2)};
}

void DivergenceWatch::checkpoint(Archive& archive) {
  archive.numbers("divergence", window_.first, window_.cycles, window_.count, window_.ratios,
                  window_.excesses, any_window_done_);
  archive.entry("divergence_warning", warning_);
}

std::vector<Reliability::Bin> Reliability::spread_against_error() const {
  std::vector<Bin> filled;
  std::copy_if(bins_.begin(), bins_.end(), std::back_inserter(filled),
               [](const Bin& bin) { return bin.count > 0; });
  return filled;
}

std::string DivergenceWatch::Window::verdict() const {
  constexpr double fewest_observations = 30;
  const double excess = excesses / static_cast<double>(cycles);
  std::string sign;
  if (excess > 4 && cycles >= 10)
    sign = fmt::format("the error was {:.3g} times the spread", excess);
  if (count >= fewest_observations && ratios > 4 * count) {
    sign = fmt::format("the squared innovations were {:.3g} times their expected size",
                       ratios / count);
  }
  if (sign.empty()) return "";
  if (cycles == 1)
    return fmt::format("in cycle {} {}; check the spread and the error variances", first + 1, sign);
  return fmt::format(
      "the filter diverged: in cycles {} to {} {}; try more inflation, localization or members",
      first + 1, first + cycles, sign);
}

void DivergenceWatch::add(std::size_t cycle, double count, double ratio, double excess) {
  constexpr std::size_t length = 100;
  if (window_.cycles++ == 0) window_.first = cycle;
  window_.excesses += excess;
  if (!std::isnan(ratio)) {
    window_.count += count;
    window_.ratios += count * ratio;
  }
  if (window_.cycles < length) return;
  if (warning_.empty()) warning_ = window_.verdict();
  any_window_done_ = true;
  window_ = {};
}

std::string DivergenceWatch::warning() const {
  return any_window_done_ || window_.cycles == 0 ? warning_ : window_.verdict();
}

}  // namespace volley
