#include "io/netcdf/hdf5.hpp"

#include <cstdint>
#include <cstdlib>
#include <utility>

namespace volley {
namespace {

/// Where HDF5 keeps what it has read from HDF5_USE_FILE_LOCKING, which is the only switch that
/// reaches a file that netCDF opens. If it shows no such place, the variable itself must be set.
int* find_locking_switch() {
  auto* const place = static_cast<int*>(dlsym(RTLD_DEFAULT, "use_locks_env_g"));
  if (place == nullptr) {
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    return nullptr;
  }
  // HDF5 fills the place at the first call that concerns files, so one is made now.
  constexpr std::int64_t every_file = 0x1F;
  call_hdf5<long>("H5Fget_obj_count", every_file, 1U);
  return place;
}

/// Does its work once. Returns the locking switch, or null.
int* start_hdf5() {
  static int* const place = [] {
    // HDF5 would tidy up when the program ends, and then crash on any file that it had failed to
    // close, such as one on a full disk. Volley closes every file anyway.
    if (hdf5_has("H5dont_atexit")) call_hdf5<int>("H5dont_atexit");
    return find_locking_switch();
  }();
  return place;
}

}  // namespace

void silence_hdf5() {
  start_hdf5();
  void* const nothing = nullptr;
  if (hdf5_has("H5Eset_auto2")) call_hdf5<int>("H5Eset_auto2", std::int64_t{0}, nothing, nothing);
}

WithoutFileLocks::WithoutFileLocks() {
  silence_hdf5();
  if (int* const place = start_hdf5()) before_ = std::exchange(*place, 0);
}

WithoutFileLocks::~WithoutFileLocks() {
  if (int* const place = start_hdf5()) *place = before_;
}

}  // namespace volley
