#include "models/model_kind.hpp"

#include <fmt/format.h>

namespace volley {

Names read_variable_names(const Section& model) {
  Names names = model.names("variables");
  for (const std::string& name : names) {
    for (const char* suffix : {"_mean", "_sd"}) {
      if (!contains(names, name + suffix)) continue;
      throw model.error("variables",
                        fmt::format("'{0}{1}' is the name of a result for '{0}'", name, suffix));
    }
  }
  return names;
}

}  // namespace volley
