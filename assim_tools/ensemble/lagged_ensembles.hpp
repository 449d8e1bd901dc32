#pragma once

#include <vector>

#include "core/parallel/moments.hpp"
#include "io/archive.hpp"
#include "io/netcdf/fields.hpp"

namespace volley {

inline std::vector<FieldValues> smoothed_fields(const Moments& moments, Duration lag = {}) {
  return {{{"_smoothed_mean", "mean a smoother's lag earlier", true, lag}, moments.mean},
          {{"_smoothed_sd", "standard deviation a smoother's lag earlier", true, lag},
           standard_deviations(moments.variance)}};
}

/// The members at the last few analyses before this one, with the oldest first.
class LaggedEnsembles {
 public:
  explicit LaggedEnsembles(std::size_t lag) : lag_(lag) {}

  /// Keeps a copy of the members, before a forecast leaves them behind.
  void keep(const EnsembleComplete& members) {
    if (lag_ == 0) return;
    if (is_full()) kept_.erase(kept_.begin());
    kept_.push_back(members.copy());
  }
  [[nodiscard]] std::span<EnsembleComplete> all() { return kept_; }
  /// Whether the oldest is a whole lag ago.
  [[nodiscard]] bool is_full() const { return lag_ > 0 && kept_.size() == lag_; }

  /// The moments of the ensemble of a whole lag ago, once there is one.
  [[nodiscard]] std::optional<Moments> oldest(std::span<const double> weights) const {
    return is_full() ? std::optional(moments_of(kept_.front(), weights)) : std::nullopt;
  }

  /// Collective.
  void checkpoint(Archive& archive, const std::string& name, std::size_t members,
                  const Distribution& distribution, Precision precision = Precision::doubles) {
    if (lag_ == 0) return;
    std::size_t count = kept_.size();
    archive.numbers(name + "_count", count);
    while (kept_.size() < std::min(count, lag_))
      kept_.emplace_back(members, distribution.layout(), precision);
    if (!archive.has(name + "_0")) return archive.members(name + "_rows", kept_, distribution);
    for (std::size_t i = 0; i < kept_.size(); ++i)  // As version 2 stored them.
      archive.members(fmt::format("{}_{}", name, i), kept_[i], distribution);
  }

 private:
  std::size_t lag_;
  std::vector<EnsembleComplete> kept_;
};

}  // namespace volley
