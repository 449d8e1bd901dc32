#include "core/parallel/checksums.hpp"

#include <fmt/format.h>

#include <numeric>

#include "core/digest.hpp"

namespace volley {

std::vector<std::uint64_t> checksums_of(const EnsembleComplete& ensemble, const StateSpace& space,
                                        Communicator& comm) {
  std::vector<std::uint64_t> sums(space.variables().size());
  std::vector<double> record(1 + ensemble.members());
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      const std::size_t element = ensemble.layout().elements()[slot];
      record[0] = static_cast<double>(element);
      for (std::size_t m = 0; m < tile.members; ++m) record[1 + m] = tile.at(m, slot);
      sums[space.number_of(element)] += hash_of(record, 0);
    }
  }
  comm.add_exactly(sums);
  return sums;
}

std::string digest_of(const EnsembleComplete& ensemble, const StateSpace& space,
                      Communicator& comm) {
  const std::vector<std::uint64_t> sums = checksums_of(ensemble, space, comm);
  return fmt::format("{:016x}", std::reduce(sums.begin(), sums.end()));
}

}  // namespace volley
