#include "observations/formats/stretches.hpp"

#include <cstdint>
#include <numeric>
#include <vector>

namespace volley {

std::optional<Placing> agree_on_stretches(Communicator& comm,
                                          const std::function<Findings()>& read) {
  // One reduction carries it all: a count for each rank, then a hash and its complement. These two
  // have a bit in common if the hashes differ, or if a rank leaves them as they start.
  std::vector<std::uint64_t> words(comm.size());
  words.resize(comm.size() + 2, ~std::uint64_t{0});
  std::uint64_t& hash = words[comm.size()];
  std::uint64_t& complement = words[comm.size() + 1];
  try {
    const Findings findings = read();
    words[comm.rank()] = findings.records;
    hash = std::hash<std::string>()(findings.inferences);
    complement = ~hash;
  } catch (const std::exception&) {
    // The serial reader will meet any fault again, and knows its line.
  }
  comm.check_in();
  comm.unite(words);
  if ((hash & complement) != 0) return std::nullopt;
  const auto records_before = [&](std::size_t rank) {
    return std::accumulate(words.data(), words.data() + rank, std::size_t{0});
  };
  return Placing{{records_before(comm.rank()), records_before(comm.rank() + 1)},
                 records_before(comm.size())};
}

}  // namespace volley
