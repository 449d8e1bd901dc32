#pragma once

#include <span>
#include <tuple>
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
  template <typename Real>
  struct alignas(4 * sizeof(Real)) PieceOf {
    Real expected;
    Real expected_change;
    Real alpha;
    Real alpha_change;
  };
  using Piece = PieceOf<double>;

  /// From E and A for each bin.
  SamplingErrorTable(std::span<const double> expected, std::span<const double> alpha);
  /// Integrates the table's definition.
  static SamplingErrorTable for_members(std::size_t members);

  /// Each is half a bin long, from -1 on. The last starts at 1.
  template <typename Real = double>
  [[nodiscard]] const PieceOf<Real>* pieces() const {
    return std::get<std::vector<PieceOf<Real>>>(pieces_).data();
  }

 private:
  std::tuple<std::vector<Piece>, std::vector<PieceOf<float>>> pieces_;
};

}  // namespace volley
