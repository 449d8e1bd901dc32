#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

namespace volley {

/// The bytes that this machine, or the control groups that this process runs in, can hold.
double memory_of_this_node();

/// One process may hold the node's memory, or less under `ulimit -v` or `ulimit -d`.
double memory_for_this_rank();

/// The least limit on a control group and on those above it, or infinity. `membership` is the text
/// of /proc/self/cgroup, and `root` is where the groups are mounted.
double control_group_limit(const std::string& membership, const std::filesystem::path& root);

/// The most bytes that this process has held at once.
double peak_memory();

/// No cluster is taken to have more, when a size is refused as beyond all of them.
inline constexpr double most_ranks = 1 << 16U;

/// The least bytes that each state element and each observation of a cycle take on the rank that
/// has them, and that each member takes on every rank.
inline constexpr double bytes_for_an_element = 60;
inline constexpr double bytes_for_an_observation = 400;
inline constexpr double bytes_for_a_member = 256;
inline constexpr double bytes_for_the_program = 45 << 20U;

/// Advises the system that a block will be used whole. If it is large, huge pages make its first
/// touch and long strides through it cheaper.
void prefer_huge_pages(void* block, std::size_t bytes);

/// An empty vector, with that advice for its room.
template <typename T>
std::vector<T> with_room_for(std::size_t count) {
  std::vector<T> items;
  items.reserve(count);
  prefer_huge_pages(items.data(), count * sizeof(T));
  return items;
}

}  // namespace volley
