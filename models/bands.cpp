#include "models/bands.hpp"

namespace volley {

BandedBundles::BandedBundles(std::vector<Range> bands, const BandedPropagator& like,
                             std::size_t bundles, Communicator& comm, PhaseClock& clock)
    : bands_(std::move(bands)),
      guard_(like.guard_rows() * like.row_length()),
      bundles_(bundles),
      comm_(comm),
      clock_(clock),
      padded_(with_guards(comm.rank())),
      fields_(bundles * padded_.size() * lane_multiple),
      sent_(comm.size()),
      received_(comm.size()) {}

Range BandedBundles::with_guards(std::size_t rank) const {
  const Range own = bands_[rank];
  const std::size_t guard = own.size() == 0 ? 0 : guard_;
  return {own.begin - std::min(own.begin, guard), std::min(own.end + guard, bands_.back().end)};
}

void BandedBundles::advance(BandedPropagator& step, std::size_t part) {
  const Range mine = bands_[comm_.rank()];
  if (mine.size() == 0) return;
  swap_guards();
  const std::size_t length = step.row_length();
  for (std::size_t b = 0; b < bundles_; ++b)
    step.apply_part(part, at(b, padded_.begin), padded_.begin / length,
                    {mine.begin / length, mine.end / length});
}

void BandedBundles::swap_guards() {
  const auto phase = clock_.during(Phase::transpose);
  for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
    if (rank == comm_.rank()) continue;
    const Range wanted = overlap(bands_[comm_.rank()], with_guards(rank));
    sent_[rank].clear();
    for (std::size_t b = 0; b < bundles_ && wanted.size() > 0; ++b)
      sent_[rank].insert(sent_[rank].end(), at(b, wanted.begin), at(b, wanted.end));
    received_[rank].resize(overlap(bands_[rank], padded_).size() * bundles_ * lane_multiple);
  }
  comm_.exchange(std::vector<std::span<const double>>(sent_.begin(), sent_.end()),
                 std::vector<std::span<double>>(received_.begin(), received_.end()));
  for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
    const std::size_t count = received_[rank].size() / bundles_;
    for (std::size_t b = 0; b < bundles_ && count > 0; ++b)
      std::copy_n(&received_[rank][b * count], count, at(b, overlap(bands_[rank], padded_).begin));
  }
}

}  // namespace volley
