#pragma once

#include <string>

namespace volley {

/// ecCodes and HDF5 crash on a few damaged files. While this lives, it tells the program's handler
/// of crashes what this thread is decoding.
class CrashNote {
 public:
  /// Such as "temp.bufr: message 3".
  explicit CrashNote(std::string place) : place_(std::move(place)), before_(current) {
    current = &place_;
  }
  CrashNote(const CrashNote&) = delete;
  CrashNote& operator=(const CrashNote&) = delete;
  ~CrashNote() { current = before_; }

  static inline thread_local const std::string* current = nullptr;

 private:
  std::string place_;
  const std::string* before_;
};

}  // namespace volley
