#include "assim_tools/serial/shared_rows.hpp"

#include <numeric>

namespace volley {

void copy_members(const EnsembleComplete& ensemble, std::size_t slot, double offset,
                  std::span<double> row) {
  const ConstTile tile = ensemble.tile(ensemble.layout().tile_of(slot));
  for (std::size_t m = 0; m < tile.members; ++m) row[m] = tile.at(m, slot) + offset;
}

void SharedRows::gather(const EnsembleComplete& ensemble, std::span<const Address> addresses,
                        Communicator& comm, std::span<const double> offsets) {
  members_ = ensemble.members();
  std::vector<std::size_t> counts(comm.size());
  for (const Address& address : addresses) counts[address.rank] += members_;
  std::vector<std::size_t> next(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), std::size_t{0});

  values_.resize(addresses.size() * members_);
  starts_.clear();
  for (const auto& [rank, slot] : addresses) {
    starts_.push_back(next[rank]);
    next[rank] += members_;
    if (rank != comm.rank()) continue;
    copy_members(ensemble, slot, offsets.empty() ? 0 : offsets[slot],
                 {&values_[starts_.back()], members_});
  }
  comm.all_gather(values_, counts);
}

}  // namespace volley
