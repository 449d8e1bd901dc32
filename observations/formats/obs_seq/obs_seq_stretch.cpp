#include "observations/formats/obs_seq/obs_seq_stretch.hpp"

#include "core/parallel/delivery.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

/// Whether each of these records leads to the one that is stored after it.
bool are_linked_as_stored(const LinkedRecords& records, const Placing& placing) {
  for (std::size_t k = 0; k < records.next.size(); ++k) {
    const std::size_t key = placing.mine.begin + k + 1;
    const std::int64_t next = records.next[k];
    if (key == placing.total ? next >= 1 : next != static_cast<std::int64_t>(key + 1)) return false;
  }
  return records.first == 1;
}

/// The place of each record along the links. It is empty unless they pass through all, and end.
std::vector<std::size_t> places_along(std::span<const std::int64_t> next, std::int64_t first) {
  const std::vector<std::size_t> order = follow_links(next, first);
  if (order.empty() || order.size() < next.size() || next[order.back()] >= 1) return {};
  std::vector<std::size_t> places(order.size());
  for (std::size_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  return places;
}

/// The places of this rank's records. Rank 0 follows the links, since they may lead anywhere.
std::optional<Rows> ask_for_places(const LinkedRecords& records, Communicator& comm) {
  const Delivery to_root(
      records.next.size(), [](std::size_t) { return std::size_t{0}; }, comm);
  const std::vector<std::int64_t> next =
      to_root.send([&](std::size_t k) { return records.next[k]; });
  std::vector<std::size_t> places;
  comm.on_root([&] { places = places_along(next, records.first); });
  if (comm.any(places.size() < next.size())) return std::nullopt;
  return to_root.reply(
      1, [&](std::size_t k, std::span<double> row) { row[0] = static_cast<double>(places[k]); });
}

}  // namespace

std::optional<ObservationSequence> read_obs_seq_stretch(const std::filesystem::path& path,
                                                        DateOrder /*order*/, Communicator& comm) {
  LinkedRecords records;
  const std::optional<Placing> placing = agree_on_stretches(comm, [&] {
    FilePieces file(path);
    records = is_binary_obs_seq(file.bytes({0, 16}))
                  ? read_binary_records(file, comm.size(), comm.rank())
                  : read_text_records(file, comm.size(), comm.rank());
    return Findings{records.next.size(),
                    fmt::format("{} {} {} {}", file.size(), records.total, records.first,
                                join(records.sequence.type_names))};
  });
  if (!placing || placing->total != records.total) return std::nullopt;
  if (comm.any(!are_linked_as_stored(records, *placing))) {
    const std::optional<Rows> places = ask_for_places(records, comm);
    if (!places) return std::nullopt;
    std::vector<Observation>& observations = records.sequence.observations;
    observations = deliver_to_shares(observations.size(), records.total, comm, [&](std::size_t k) {
      return PlacedObservation{static_cast<std::size_t>((*places)[k][0]), observations[k]};
    });
  }
  return std::move(records.sequence);
}

}  // namespace volley
