#pragma once

#include <fmt/core.h>

#include <utility>

#include "core/exceptions.hpp"

namespace volley {

template <typename... Args>
[[nodiscard]] Error bad_input(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::bad_input, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
[[nodiscard]] Error run_failed(fmt::format_string<Args...> format, Args&&... args) {
  return {Error::Kind::run_failed, fmt::format(format, std::forward<Args>(args)...)};
}

}  // namespace volley
