#pragma once

#include <dlfcn.h>

// The HDF5 library beneath netCDF. Its parts are looked up by name, since netCDF brings its own.

namespace volley {

inline bool hdf5_has(const char* name) { return dlsym(RTLD_DEFAULT, name) != nullptr; }

template <typename Result, typename... Arguments>
Result call_hdf5(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_DEFAULT, name))(arguments...);
}

/// Stops HDF5 from printing, in this thread, each failure to find what a sound file may lack.
/// netCDF does that only for the first thread that calls it.
void silence_hdf5();

/// Every file is opened while one of these lives. HDF5 is then silent, and takes no lock. Its locks
/// fail on many shared file systems, and a forked child keeps them after its parent has closed the
/// file.
class WithoutFileLocks {
 public:
  WithoutFileLocks();
  WithoutFileLocks(const WithoutFileLocks&) = delete;
  WithoutFileLocks& operator=(const WithoutFileLocks&) = delete;
  ~WithoutFileLocks();

 private:
  int before_ = 0;
};

}  // namespace volley
