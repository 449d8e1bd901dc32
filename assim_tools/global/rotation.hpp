#pragma once

#include <span>

#include "core/numerics/simd.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/random.hpp"

namespace volley {

/// Mixes the members of all the `ensembles` by one orthogonal matrix, drawn evenly from those that
/// keep the mean and the covariance (Sakov and Oke 2008).
void rotate_members(std::span<EnsembleComplete* const> ensembles, const Random& random, Simd simd);

}  // namespace volley
