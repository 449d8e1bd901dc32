#pragma once

#include <span>
#include <vector>

namespace volley {

/// Sampling error correction (Anderson 2012). A regression whose sample correlation is c is
/// multiplied by A(c) E(c) / c. E is the expected true correlation, and A allows for the scatter.
class SamplingErrorTable {
 public:
  /// They are centred on -0.995, -0.985 and so on.
  static constexpr std::size_t bins = 200;
  static constexpr std::size_t fewest_members = 4;

  /// E and A at the start of a stretch of correlations, and how they change across it.
  struct Piece {
    double expected;
    double expected_change;
    double alpha;
    double alpha_change;
  };

  /// From E and A for each bin.
  SamplingErrorTable(std::span<const double> expected, std::span<const double> alpha);
  /// Integrates the table's definition.
  static SamplingErrorTable for_members(std::size_t members);

  /// Each is half a bin long, from -1 on. The last starts at 1.
  [[nodiscard]] const Piece* pieces() const { return pieces_.data(); }

 private:
  std::vector<Piece> pieces_;
};

}  // namespace volley
