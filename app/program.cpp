#include "app/program.hpp"

#include <fmt/format.h>

#include "app/plugins.hpp"

namespace volley {
namespace {

Keys keys_of(const Parameters& defaults) {
  Keys keys;
  for (const auto& [name, value] : defaults)
    keys.push_back({name, fmt::format("{}", value), "A parameter."});
  return keys;
}

Parameters numbers_in(const Section& section, Parameters parameters) {
  for (auto& [name, value] : parameters) value = section.number(name);
  return parameters;
}

}  // namespace

int run_program(const Names& words, const Extensions& extensions) {
  Plugins plugins;
  for (const ModelExtension& own : extensions.models) {
    Keys keys = keys_of(own.defaults);
    if (!own.defaults.contains("time_step"))
      keys.push_back({"time_step", "1h", "The time that a step stands for."});
    plugins.models.push_back({own.name, "This program's own model.", keys,
                              [own](const Section& model, const ModelContext&) {
                                return own.make(numbers_in(model, own.defaults),
                                                model.positive_duration("time_step"));
                              }});
  }
  for (const OperatorExtension& own : extensions.operators) {
    plugins.operators.push_back(
        operator_on_a_variable(own.name, "This program's own operator.", keys_of(own.defaults),
                               [own](const Section& type, const Variable& variable) {
                                 return own.make(numbers_in(type, own.defaults), variable);
                               }));
  }
  return run_program_with(plugins, words);
}

}  // namespace volley
