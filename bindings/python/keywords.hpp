#pragma once

#include "bindings/python/core.hpp"

namespace volley {

/// A Python function's keyword arguments, each with its default as text, the name of its type, and
/// what to tell a user who leaves it out.
class Keywords {
 public:
  using Declared = std::vector<std::array<std::string, 4>>;

  explicit Keywords(Declared declared) : declared_(std::move(declared)) {}

  [[nodiscard]] Keys keys(Keys others) const {
    for (const auto& [name, fallback, type, help] : declared_)
      others.push_back({name, fallback, help});
    return others;
  }

  /// A copy of `function` that has the section's values for those that differ from their defaults.
  [[nodiscard]] Callback given_to(const Callback& function, const Section& section) const {
    return function.with([&](py::dict& values) {
      for (const auto& [name, fallback, type, help] : declared_) {
        if (section.text(name) != trim(fallback) || fallback.empty() ||
            (type == "str" && section.words(name)[0] != fallback))
          values[name.c_str()] = value_of(section, name, type);
      }
    });
  }

 private:
  static bool is_whole(std::string_view text) {
    if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
  }

  /// Without a default to go by, it is whatever it looks like.
  static py::object value_of(const Section& section, const std::string& name,
                             const std::string& type) {
    if (type == "bool") return py::cast(section.flag(name));
    if (type == "float") return py::cast(section.number(name));
    if (type == "str") return py::cast(section.words(name)[0]);
    const std::string text = section.text(name);
    if (is_whole(text)) return py::int_(py::str(text));
    if (type == "int") return py::cast(section.number(name));
    if (const auto number = parse_number(text)) return py::cast(*number);
    return text == "true" || text == "false" ? py::cast(text == "true")
                                             : py::cast(section.words(name)[0]);
  }

  Declared declared_;
};

}  // namespace volley
