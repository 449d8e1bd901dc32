#pragma once

#include <memory>
#include <string>

#include "core/keys/section.hpp"
#include "covariance/covariance.hpp"
#include "models/model.hpp"

namespace volley {

/// The keys `spread`, `correlation` and `balanced`, of a section that describes random `noise`.
Keys covariance_keys(const std::string& noise, const std::string& default_spread = "");

/// The keys within every `correlation`, with their whole paths.
Keys correlation_keys();

std::shared_ptr<const Covariance> read_covariance(const Section& section,
                                                  const std::shared_ptr<const Model>& model);

/// Reads the covariance of a fraternal twin's model or truth. A map of spreads knows its variables
/// by `names`, and may also have the `others`, which only its twin has. `model` may be null.
std::shared_ptr<const Covariance> read_covariance(const Section& section, const StateSpace& space,
                                                  const std::shared_ptr<const Model>& model,
                                                  const Names& names, const Names& others);

}  // namespace volley
