#pragma once

#include <fmt/format.h>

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

/// Within a `catch`: whatever has been thrown, as an Error.
[[nodiscard]] inline Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return run_failed("out of memory");
  } catch (const std::exception& error) {
    return run_failed("{}", error.what());
  } catch (...) {
    return run_failed("something was thrown that is not a std::exception");
  }
}

}  // namespace volley
