#include "observations/preparation/prepared_share.hpp"

#include <sstream>

#include "core/parallel/delivery.hpp"

namespace volley {
namespace {

/// None of them has a line end.
void broadcast_lines(Names& lines, Communicator& comm) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  comm.broadcast(text);
  std::istringstream in(text);
  lines.clear();
  for (std::string line; std::getline(in, line);) lines.push_back(line);
}

void broadcast_description(ObservationSequence& sequence, Communicator& comm) {
  sequence.domain = sphere_domain();
  sequence.has_values = comm.any(comm.is_root() && sequence.has_values);
  sequence.counts_levels = comm.any(sequence.counts_levels);
  broadcast_lines(sequence.type_names, comm);
  Names units(sequence.type_names.size());
  for (const auto& [type, name] : sequence.value_units)
    units[static_cast<std::size_t>(type)] = printable(name);
  broadcast_lines(units, comm);
  for (std::int64_t type = 0; const std::string& name : units) sequence.value_units[type++] = name;
}

}  // namespace

PreparedObservations read_prepared_share(std::span<const std::filesystem::path> paths,
                                         DateOrder order, const Preparation& preparation,
                                         Communicator& comm) {
  PreparedObservations all;
  ObservationSequence& sequence = all.sequence;
  comm.on_root([&] { all = read_prepared(paths, order, preparation); });
  const std::size_t total = comm.sum(all.size());
  // A model's own domain or calendar cannot be sent, so each rank then finds it in the files.
  if (comm.any(comm.is_root() &&
               (sequence.domain != sphere_domain() || sequence.axis.has_model_calendar()))) {
    comm.together([&] {
      if (!comm.is_root()) sequence = read_prepared(paths, order, preparation).sequence;
    });
  } else {
    broadcast_description(sequence, comm);
  }
  sequence.details = {};
  if (comm.size() == 1) return all;
  const Delivery delivery(
      all.size(), [&](std::size_t k) { return part_with(k, total, comm.size()); }, comm);
  sequence.observations = delivery.send([&](std::size_t k) { return sequence.observations[k]; });
  all.origins = delivery.send([&](std::size_t k) { return all.origins[k]; });
  return all;
}

}  // namespace volley
