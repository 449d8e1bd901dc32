#include <numeric>

#include "core/parallel/moments.hpp"
#include "core/parallel/transpose.hpp"
#include "core/stopwatch.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

double label(std::size_t member, std::size_t element) {
  return static_cast<double>(member * 10000000 + element);
}

/// Elements dealt backwards round the ranks, in tiles that need padding.
Layout scattered(std::size_t size, const Communicator& comm) {
  std::vector<Tiling> tilings(comm.size());
  for (std::size_t i = size; i-- > 0;) tilings[i % comm.size()].elements.push_back(i);
  for (Tiling& tiling : tilings) tiling.tile_the_rest(13);
  return {size, std::move(tilings), comm.rank()};
}

StateComplete labelled(std::size_t members, std::size_t size, const Communicator& comm) {
  StateComplete ensemble(members, size, comm);
  for (std::size_t m = ensemble.mine().begin; m < ensemble.mine().end; ++m) {
    for (std::size_t i = 0; i < size; ++i) ensemble.member(m)[i] = label(m, i);
  }
  return ensemble;
}

std::size_t misplaced(const EnsembleComplete& tiles) {
  std::size_t count = 0;
  for (std::size_t t = 0; t < tiles.tile_count(); ++t) {
    const ConstTile tile = tiles.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      for (std::size_t m = 0; m < tile.members; ++m) {
        count += tile.at(m, slot) == label(m, tiles.layout().elements()[slot]) ? 0U : 1U;
      }
    }
  }
  return count;
}

void check_transposes(std::size_t members, std::size_t size, Communicator& comm) {
  const StateComplete original = labelled(members, size, comm);
  EnsembleComplete tiles(members, scattered(size, comm));
  transpose(original, tiles, comm);
  CHECK(misplaced(tiles) == 0);
  StateComplete back(members, size, comm);
  transpose(tiles, back, comm);
  for (std::size_t m = back.mine().begin; m < back.mine().end; ++m) {
    CHECK(same_bits(back.member(m), original.member(m)));
  }
}

}  // namespace

TEST_CASE("a transpose puts every value in its place, and the reverse brings it back") {
  Communicator world = Communicator::world();
  check_transposes(2, 1, world);
  check_transposes(5, 101, world);
  check_transposes(17, 300000, world);  // In several rounds.
}

TEST_CASE("a message longer than the largest allowed is split") {
  Communicator world = Communicator::world();
  const Traffic before = world.traffic();
  check_transposes(8, 500, world);
  const std::uint64_t whole = world.traffic().messages - before.messages;

  Communicator splitting = Communicator::world();
  splitting.set_interconnect({.largest_message = 100});
  check_transposes(8, 500, splitting);
  CHECK(splitting.traffic().messages > 3 * whole);
  CHECK(splitting.traffic().bytes == world.traffic().bytes);

  Values values(70);
  if (splitting.rank() == 1) std::iota(values.begin(), values.end(), 1);
  splitting.broadcast(values, 1);
  CHECK(values.back() == 70);
  const Values all = splitting.all_gather(Values(40, static_cast<double>(splitting.rank())));
  for (std::size_t i = 0; i < all.size(); ++i) CHECK(static_cast<std::size_t>(all[i]) == i / 40);
}

TEST_CASE("moments are the sample mean and variance") {
  Communicator world = Communicator::world();
  const Moments moments = moments_everywhere(labelled(5, 30, world), world);
  CHECK(moments.mean[29] == label(2, 29));
  CHECK(moments.variance[0] == near(2.5e14));
}

TEST_CASE("an error on one rank is thrown on all") {
  Communicator world = Communicator::world();
  const auto fail_beyond_root = [&] {
    world.together([&] {
      if (!world.is_root()) throw bad_input("rank {} objects", world.rank());
    });
  };
  CHECK_THROWS_WITH_AS(fail_beyond_root(), "rank 1 objects", SharedError);
  CHECK_NOTHROW(world.together([] {}));
}

TEST_CASE("an emulated network is never faster than its settings") {
  Communicator world = Communicator::world();
  world.set_interconnect({.added_latency = 0.01, .bandwidth = 4e5});
  Values values(1000);
  const Stopwatch stopwatch;
  world.broadcast(values);
  CHECK(stopwatch.seconds() >= 0.03);
}
