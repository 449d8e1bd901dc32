#pragma once

#include "core/buffer.hpp"
#include "core/numerics/simd.hpp"
#include "core/range.hpp"
#include "models/transport/transport_plan.hpp"

namespace volley {

/// Fields side by side, stored [cell][field].
struct FieldBundle {
  double* values;  ///< From the start of `first_row`.
  std::size_t count;
  std::size_t first_row = 0;
};

/// Takes fields through a step. Vector lanes run across the fields, so each field gets the same
/// bits alone as in any company, on any instruction set.
class TransportKernel {
 public:
  /// So many rows on each side of those to be advanced must be there as well.
  static constexpr std::size_t guard_rows = 3;

  TransportKernel(const TransportMesh& mesh, Simd simd);

  /// There must be one field, or a multiple of `lane_multiple`.
  void advance(const TransportPlan& plan, const FieldBundle& fields, Range rows);

 private:
  Simd simd_;
  Buffer scratch_;
};

}  // namespace volley
