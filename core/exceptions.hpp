#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace volley {

/// A failure whose one-line message is meant for the user.
class Error : public std::runtime_error {
 public:
  /// The values are the program's exit statuses.
  enum class Kind : std::uint8_t { run_failed = 1, bad_input = 2 };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

/// An error that all ranks throw at the same point, so that they can still communicate.
class SharedError : public Error {
 public:
  using Error::Error;
};

}  // namespace volley
