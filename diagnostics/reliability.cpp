#include "diagnostics/reliability.hpp"

#include <bit>

namespace volley {

namespace {

/// The few bins, of all the variables, that have a point on any rank.
class FilledBins {
 public:
  explicit FilledBins(std::size_t bins) : bits_(bins / 64), before_(bits_.size()) {}

  void mark(std::size_t bin) { bits_[bin / 64] |= std::uint64_t{1} << (bin % 64); }
  /// Returns the bins that any rank has marked, in order. Collective.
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
  /// The place of a bin in what `list` has returned.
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
    if (places > 0 && !report.ranks.empty())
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

std::vector<Reliability::Bin> Reliability::spread_against_error() const {
  std::vector<Bin> filled;
  std::ranges::copy_if(bins_, std::back_inserter(filled),
                       [](const Bin& bin) { return bin.count > 0; });
  return filled;
}

void DivergenceWatch::checkpoint(Archive& archive) {
  archive.entry("divergence_warning", warning_);
  if (archive.is_restoring() && !archive.has("divergence_signs"))
    return restore_without_recent(archive);
  archive.numbers("divergence_cycles", end_, unjudged_);
  std::vector<double> all;
  for (const Signs& one : recent_)
    all.insert(all.end(), {one.count, one.ratios, one.excess, one.far_off});
  archive.entry("divergence_signs", all);
  recent_.clear();
  for (std::size_t i = 0; i + 4 <= all.size(); i += 4)
    recent_.push_back({all[i], all[i + 1], all[i + 2], all[i + 3]});
}

/// The checkpoint of an earlier version has only the sums since the last whole stretch.
void DivergenceWatch::restore_without_recent(Archive& archive) {
  std::size_t first = 0;
  Signs sums;
  archive.numbers("divergence", first, unjudged_, sums.count, sums.ratios, sums.excess);
  end_ = first + unjudged_;
  if (unjudged_ == 0) return;
  const auto cycles = static_cast<double>(unjudged_);
  recent_.assign(unjudged_, {sums.count / cycles, sums.ratios / cycles, sums.excess / cycles});
}

/// `signs` has the mean of the excess, and the sums of the rest.
std::string DivergenceWatch::verdict(std::size_t first, std::size_t cycles,
                                     const Signs& signs) const {
  constexpr double fewest_observations = 30;
  constexpr std::size_t fewest_cycles = 10;
  std::string sign;
  // Quality control hides the large innovations, so that they may show only in what it rejects.
  const double rejected = signs.far_off / (signs.far_off + signs.count);
  if (cycles >= fewest_cycles && signs.far_off >= fewest_observations && 3 * rejected > 1 &&
      std::isnan(signs.excess))
    sign = fmt::format("{:.0f}% of the observations were rejected as outliers", 100 * rejected);
  if (cycles >= fewest_cycles && signs.excess > 4)
    sign = fmt::format("the error was {:.3g} times the spread", signs.excess);
  if (signs.count >= fewest_observations && signs.ratios > 4 * signs.count) {
    sign = fmt::format("the squared innovations were {:.3g} times their expected size",
                       signs.ratios / signs.count);
  }
  if (sign.empty()) return "";
  if (cycles == 1)
    return fmt::format("in cycle {} {}; check the spread and the error variances", first + 1, sign);
  return fmt::format(
      "the filter diverged: in cycles {} to {} {}; {}", first + 1, first + cycles, sign,
      has_members_
          ? "try more inflation, localization or members"
          : "check the covariances of the background, the model error and the observations");
}

std::string DivergenceWatch::warning() const {
  if (!warning_.empty()) return warning_;
  Signs all;
  double with_excess = 0;
  for (const Signs& one : recent_) {
    all.count += one.count;
    all.ratios += one.ratios;
    all.far_off += one.far_off;
    if (std::isnan(one.excess)) continue;
    all.excess += one.excess;
    with_excess += 1;
  }
  all.excess = with_excess > 0 ? all.excess / with_excess : missing;
  return verdict(end_ - recent_.size(), recent_.size(), all);
}

void DivergenceWatch::add(std::size_t cycle, double count, double ratio, double excess,
                          double far_off) {
  constexpr std::size_t stretch = 100;
  recent_.push_back(std::isnan(ratio) ? Signs{0, 0, excess, far_off}
                                      : Signs{count, count * ratio, excess, far_off});
  if (recent_.size() > stretch) recent_.pop_front();
  end_ = cycle + 1;
  if (++unjudged_ < stretch) return;
  unjudged_ = 0;
  warning_ = warning();
}

}  // namespace volley
