#include "assim_tools/serial/shared_rows.hpp"

#include <numeric>

namespace volley {

void copy_members(const EnsembleComplete& ensemble, std::size_t slot, std::span<double> row) {
  const ConstElement element = ensemble.element(slot);
  for (std::size_t m = 0; m < ensemble.members(); ++m) row[m] = element[m];
}

void SharedRows::gather(const EnsembleComplete& ensemble, std::span<const Address> addresses,
                        Communicator& comm, const Centring* centring) {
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
    const std::span<double> row(&values_[starts_.back()], members_);
    copy_members(ensemble, slot, row);
    for (std::size_t m = 0; m < members_ && centring != nullptr; ++m)
      row[m] = centring->restored(slot, row[m]);
  }
  comm.all_gather(values_, counts);
}

}  // namespace volley
