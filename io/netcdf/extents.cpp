#include "io/netcdf/extents.hpp"

#include <array>
#include <cstdint>

#include "io/netcdf/hdf5.hpp"

namespace volley {
namespace {

/// A netCDF-4 file as HDF5 sees it, which alone knows where a chunk is. An HDF5 that can tell
/// has 64-bit handles.
class Hdf5File {
 public:
  using Handle = std::int64_t;
  static constexpr std::uint64_t nowhere = ~std::uint64_t{0};

  static bool is_possible() { return hdf5_has("H5Dget_chunk_info_by_coord"); }

  explicit Hdf5File(const std::filesystem::path& path) : file_(open(path)) {}
  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;
  ~Hdf5File() {
    select("");
    if (file_ >= 0) call_hdf5<int>("H5Fclose", file_);
  }

  /// Finds the chunk that starts at `origin`, or with no origin a variable that is in one piece.
  std::uint64_t address(const std::string& variable, const std::vector<std::size_t>& origin) {
    select(variable);
    if (dataset_ < 0) return nowhere;
    if (origin.empty()) return call_hdf5<std::uint64_t>("H5Dget_offset", dataset_);
    unsigned filters = 0;
    std::uint64_t found = nowhere;
    std::uint64_t bytes = 0;
    const int status = call_hdf5<int>("H5Dget_chunk_info_by_coord", dataset_, origin.data(),
                                      &filters, &found, &bytes);
    return status < 0 ? nowhere : found;
  }

 private:
  static Handle open(const std::filesystem::path& path) {
    const WithoutFileLocks unlocked;
    return call_hdf5<Handle>("H5Fopen", absolute(path).c_str(), 0U, Handle{0});
  }

  void select(const std::string& variable) {
    if (variable == variable_) return;
    if (dataset_ >= 0) call_hdf5<int>("H5Dclose", dataset_);
    variable_ = variable;
    dataset_ =
        variable.empty() ? -1 : call_hdf5<Handle>("H5Dopen2", file_, variable.c_str(), Handle{0});
  }

  Handle file_;
  Handle dataset_ = -1;
  std::string variable_;
};

/// An extent whose address is still relative to its chunk.
struct InChunk {
  Extent extent;
  std::vector<std::size_t> origin;
};

/// Returns false unless each chunk holds consecutive values of the target.
bool find_chunks(const NetcdfFile& file, const Target& target, std::size_t number,
                 std::vector<InChunk>& found) {
  const Slab& slab = target.slab;
  std::vector<std::size_t> chunk = file.chunk_of(target.variable);
  const bool is_chunked = !chunk.empty();
  if (!is_chunked) chunk = file.whole_slab(target.variable).count;
  std::size_t along = 0;
  while (along + 1 < chunk.size() && chunk[along] == 1) ++along;
  std::size_t inner = 1;
  for (std::size_t d = along + 1; d < chunk.size(); inner *= chunk[d++]) {
    if (slab.start[d] != 0 || slab.count[d] != chunk[d]) return false;
  }
  using enum NetcdfFile::Type;
  const auto type = file.holds_doubles(target.variable)  ? real
                    : file.holds_floats(target.variable) ? single
                                                         : integer;
  for (std::size_t first = 0; first < slab.size(); first = found.back().extent.values.end) {
    std::vector<std::size_t> origin = slab.indices_of(first);
    const std::size_t within = origin[along] % chunk[along];
    const std::size_t length =
        std::min(chunk[along] - within, slab.start[along] + slab.count[along] - origin[along]);
    origin[along] -= within;
    if (!is_chunked) origin.clear();
    Extent extent{number, {first, first + length * inner}, 0, type};
    extent.address = within * inner * extent.value_bytes();
    found.push_back({extent, std::move(origin)});
  }
  return true;
}

}  // namespace

std::vector<Extent> make_room(OutputFile& file, std::span<const Target> targets) {
  constexpr std::size_t most_in_a_target = 4096;  // HDF5 goes through them all to find one.
  if (!Hdf5File::is_possible()) return {};
  std::vector<InChunk> found;
  for (std::size_t t = 0; t < targets.size(); ++t) {
    const auto& [variable, slab] = targets[t];
    NetcdfFile& open = file.here_for(variable, slab);
    const std::size_t before = found.size();
    if (!find_chunks(open, targets[t], t, found) || found.size() - before > most_in_a_target)
      return {};
    // The first value that is written in a chunk gives the whole of it a place.
    open.bypass_cache(variable);
    for (const InChunk& one : std::span(found).subspan(before)) {
      const Range last{one.extent.values.end - 1, one.extent.values.end};
      open.write(variable, slab.boxes_of(last).front(), std::array{0.0});
    }
  }
  file.close();
  Hdf5File stored(file.path());
  std::vector<Extent> extents;
  for (const auto& [extent, origin] : found) {
    const std::uint64_t address = stored.address(targets[extent.target].variable, origin);
    if (address == Hdf5File::nowhere) return {};
    extents.emplace_back(extent).address += address;
  }
  return extents;
}

}  // namespace volley
