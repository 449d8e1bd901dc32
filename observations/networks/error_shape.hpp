#pragma once

#include <functional>

#include "core/keys/section.hpp"
#include "core/random.hpp"

namespace volley {

/// Turns a standard normal draw into one of another distribution, whose mean is 0 and whose
/// variance is 1 too. Any more draws that it needs come from that item of `random`. It is empty for
/// the Gaussian.
using ErrorShape = std::function<double(double normal, const Random& random, std::uint64_t item)>;

Keys error_shape_keys();
ErrorShape read_error_shape(const Section& network);

}  // namespace volley
