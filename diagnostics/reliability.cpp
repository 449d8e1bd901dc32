#include "diagnostics/reliability.hpp"

#include <bit>

namespace volley {

namespace {

/// The few bins, of all the variables, that have a point on any rank.
class FilledBins {
 public:
  explicit FilledBins(std::size_t bins) : bits_(bins / 64), before_(bits_.size()) {}

  void mark(std::size_t bin) { bits_[bin / 64] |= std::uint64_t{1} << (bin % 64); }
  /// Returns them, in order. Collective.
  std::vector<std::size_t> list(Communicator& comm) {
    comm.unite(bits_);
    std::vector<std::size_t> bins;
    for (std::size_t word = 0; word < bits_.size(); ++word) {
      before_[word] = bins.size();
      for (std::uint64_t left = bits_[word]; left != 0; left &= left - 1)
        bins.push_back(64 * word + static_cast<std::size_t>(std::countr_zero(left)));
    }
    return bins;
  }
  /// In that list.
  [[nodiscard]] std::size_t place_of(std::size_t bin) const {
    const std::uint64_t lower = bits_[bin / 64] & ((std::uint64_t{1} << (bin % 64)) - 1);
    return before_[bin / 64] + static_cast<std::size_t>(std::popcount(lower));
  }

 private:
  std::vector<std::uint64_t> bits_;
  std::vector<std::size_t> before_;
};

}  // namespace

void Reliability::add(std::span<Named<Reliability>> by_variable, const SpatialMean& slots,
                      const CycleReport& report, std::span<const double> truth) {
  const std::vector<double>& variances = report.forecast.variance;
  const auto for_each_point = [&](auto use) {
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const double error = report.forecast.mean[i] - truth[i];
      const std::size_t exponent = std::bit_cast<std::uint64_t>(variances[i]) >> 52U & 0x7FFU;
      if (!std::isnan(error)) use(i, slots.variable_of(i) * exponents + exponent, error);
    }
  };
  FilledBins filled(by_variable.size() * exponents);
  const std::size_t places = by_variable.front().value.ranks_.size();
  std::vector<double> ranks(by_variable.size() * places);
  for_each_point([&](std::size_t i, std::size_t bin, double /*error*/) {
    filled.mark(bin);
    if (places > 0)
      ranks[bin / exponents * places + static_cast<std::size_t>(report.ranks[i])] += 1;
  });
  slots.comm().add_exactly(ranks);
  for (std::size_t v = 0; v < by_variable.size(); ++v) {
    for (std::size_t r = 0; r < places; ++r)
      by_variable[v].value.ranks_[r] += ranks[v * places + r];
  }

  const std::vector<std::size_t> bins = filled.list(slots.comm());
  const std::vector<double> sums = sums_over_ranks(3 * bins.size(), slots.comm(), [&](auto add) {
    for_each_point([&](std::size_t i, std::size_t bin, double error) {
      const std::size_t first = 3 * filled.place_of(bin);
      add(first, 1.0);
      add(first + 1, variances[i]);
      add(first + 2, error * error);
    });
  });
  for (std::size_t b = 0; b < bins.size(); ++b) {
    Bin& bin = by_variable[bins[b] / exponents].value.bins_[bins[b] % exponents];
    bin = {bin.count + sums[3 * b], bin.variances + sums[3 * b + 1],
           bin.squared_errors + sums[3 * b + 2]};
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

std::string DivergenceWatch::Window::verdict(bool has_members) const {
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
      "the filter diverged: in cycles {} to {} {}; {}", first + 1, first + cycles, sign,
      has_members
          ? "try more inflation, localization or members"
          : "check the covariances of the background, the model error and the observations");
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
  if (warning_.empty()) warning_ = window_.verdict(has_members_);
  any_window_done_ = true;
  window_ = {};
}

std::string DivergenceWatch::warning() const {
  return any_window_done_ || window_.cycles == 0 ? warning_ : window_.verdict(has_members_);
}

}  // namespace volley
