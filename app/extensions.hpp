#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "models/model.hpp"
#include "obs_operators/operator.hpp"

namespace volley {

/// Numbers that an experiment file may set, by their keys, which it may write in any letter case.
using Parameters = std::map<std::string, double>;

/// A user's model. The file names it in `model.name`, and sets `time_step` and the parameters
/// beside that. `make` may throw any std::exception to refuse them.
struct ModelExtension {
  std::string name;
  Parameters defaults;
  std::function<std::shared_ptr<const Model>(const Parameters&, Duration time_step)> make;
};

/// A user's forward operator. The file names it in a network's or a type's `operator`.
struct OperatorExtension {
  std::string name;
  Parameters defaults;
  std::function<std::shared_ptr<const Operator>(const Parameters&, const Variable&)> make;
};

struct Extensions {
  std::vector<ModelExtension> models{};
  std::vector<OperatorExtension> operators{};
};

}  // namespace volley
