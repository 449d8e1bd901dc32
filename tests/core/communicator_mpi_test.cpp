#include <numeric>

#include "core/parallel/halo.hpp"
#include "core/parallel/moments.hpp"
#include "core/parallel/sums.hpp"
#include "core/parallel/transpose.hpp"
#include "core/process/stopwatch.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

double label(std::size_t member, std::size_t element) {
  return static_cast<double>(member * 10000000 + element);
}

/// Elements dealt backwards round the ranks, in tiles that need padding.
Distribution scattered(std::size_t size, Communicator& comm) {
  Tiling mine;
  for (std::size_t i = size; i-- > 0;) {
    if (i / 3 % comm.size() == comm.rank()) mine.elements.push_back(i);
  }
  mine.tile_the_rest(13);
  return {size, std::move(mine), {[&comm](std::size_t i) { return i / 3 % comm.size(); }}, comm};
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
  const Distribution distribution = scattered(size, comm);
  const Transpose transpose(distribution, Strips::whole_members(members, size, comm));
  EnsembleComplete tiles(members, distribution.layout());
  transpose.to_tiles(original.all_mine(), tiles);
  CHECK(misplaced(tiles) == 0);
  StateComplete back(members, size, comm);
  transpose.from_tiles(tiles, back.all_mine());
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

TEST_CASE("strips of any shape stream in and out, and each value passes once") {
  Communicator world = Communicator::world();
  const Distribution distribution = scattered(200, world);
  for (std::size_t parts = 1; parts <= world.size(); ++parts) {
    EnsembleComplete tiles(5, distribution.layout());
    std::size_t right = 0;
    for (const Range piece : {Range{0, 71}, Range{71, 200}}) {
      const Transpose transpose(distribution, {piece, 5, world.size() / parts, parts});
      const Range mine = transpose.elements();
      transpose.stream_in(
          [&](std::size_t m, std::span<double> row) {
            std::iota(row.begin(), row.end(), label(m, mine.begin));
          },
          tiles);
      transpose.stream_out(tiles, [&](Range members, std::span<const double> rows) {
        for (std::size_t i = 0; i < rows.size(); ++i)
          right += rows[i] == label(members.begin + i / mine.size(), mine.begin + i % mine.size())
                       ? 1U
                       : 0U;
      });
    }
    CHECK(misplaced(tiles) == 0);
    CHECK(world.sum(right) == 1000);
  }
}

TEST_CASE("a halo reads any elements, wherever they are") {
  Communicator world = Communicator::world();
  const Distribution distribution = scattered(100, world);
  EnsembleComplete tiles(4, distribution.layout());
  Transpose(distribution, Strips::whole_members(4, 100, world))
      .to_tiles(labelled(4, 100, world).all_mine(), tiles);
  const auto wanted = [&](std::size_t i) { return (i * i + world.rank()) % 100; };
  const Halo halo(distribution, 60 * world.rank(), wanted);
  const Halo::Values values(halo, tiles);
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < 60 * world.rank(); ++i)
    wrong += values[i][3] == label(3, wanted(i)) ? 0U : 1U;
  CHECK(wrong == 0);
}

TEST_CASE(
    "a sum over the ranks has the bits of one rank's, and loses nothing that a double would") {
  Communicator world = Communicator::world();
  Communicator alone = Communicator::alone();
  const Values draws = normal_draws(1000, 3);
  const auto sums_on = [&](Communicator& comm) {
    return sums_over_ranks(4, comm, [&](auto add) {
      for (std::size_t i = comm.rank(); i < draws.size(); i += comm.size()) {
        add(0, draws[i] * 1e-200);
        add(1, i == 0 ? 0x1p58 : i == 999 ? -0x1p58 : -1.0);
        add(2, i == 500 ? missing : 1.0);
      }
    });
  };
  const Values sums = sums_on(world);
  CHECK(same_bits(sums, sums_on(alone)));
  CHECK(sums[0] * 1e200 == near(1000 * mean_of(draws)));
  CHECK(sums[1] == -998);
  CHECK(std::isnan(sums[2]));
  CHECK(sums[3] == 0);
}

TEST_CASE("a rank that fails before a check within `together` leaves none waiting") {
  Communicator world = Communicator::world();
  const auto with_last = [&](const std::function<bool()>& goes_on) {
    return error_of([&] {
      world.together([&] {
        if (world.rank() + 1 == world.size() && !goes_on()) return;
        world.check_in();
        CHECK(world.sum(1) == world.size());
      });
    });
  };
  CHECK(with_last([] { return true; }) == "no error");
  CHECK(with_last([]() -> bool { throw bad_input("no file here"); }) == "no file here");
  CHECK(with_last([] { return false; }) == Has{"the ranks disagree"});
  CHECK(error_of([&] { world.require_agreement(world.rank() / (world.size() - 1), "that"); }) ==
        Has{"the ranks disagree about that"});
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
