#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "core/range.hpp"

namespace volley {

/// Keeps MPI running for its lifetime.
class MpiSession {
 public:
  MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession();
};

/// The Fortran handle of all the ranks. This starts MPI unless something else has, and in that case
/// ends it when the process exits.
int handle_of_the_world();

/// What the MPI library says of itself. MPI need not be running.
std::string mpi_library();

/// Whether this is the build of the program that runs on SimGrid's simulated hosts.
bool is_simulated();

/// The links between ranks, as the communicator treats them. The defaults add no delay.
struct Interconnect {
  double added_latency = 0;  ///< Seconds added to each operation.
  double bandwidth = 0;      ///< Bytes a second that a rank may send or receive; 0 is no limit.
  /// Longer messages are split, since MPI counts in int.
  std::size_t largest_message = std::size_t{1} << 30U;

  [[nodiscard]] bool emulated() const { return added_latency > 0 || bandwidth > 0; }
};

/// What one rank has sent. Its part in a broadcast or a gather counts as one message.
struct Traffic {
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  double waiting_seconds = 0;
};

/// A group of ranks. Unless it says otherwise, an operation is collective: all ranks call it, in
/// the same order.
/// A waiting rank yields its core, so that more ranks than cores still run well.
class Communicator {
 public:
  /// All the ranks that were launched together.
  static Communicator world();
  /// This rank alone. It makes no MPI calls.
  static Communicator alone();
  /// A duplicate of another program's, which is given by its Fortran handle. Throws, on this rank
  /// alone, if that is none.
  static Communicator copy_of(int handle);

  Communicator(Communicator&& other) noexcept;
  Communicator& operator=(Communicator&& other) noexcept;
  ~Communicator();

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  /// How many of the ranks share this one's memory.
  [[nodiscard]] std::size_t ranks_on_this_node() const;

  /// The name of the real or simulated host that this rank is on. It is not collective.
  [[nodiscard]] std::string host_name() const;

  /// A group of the ranks that say they belong, in the same order. The others get nothing.
  [[nodiscard]] std::optional<Communicator> subset(bool belongs) const;

  void set_interconnect(const Interconnect& interconnect) { interconnect_ = interconnect; }
  [[nodiscard]] const Interconnect& interconnect() const { return interconnect_; }
  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

  /// Runs `work`. If it throws on any rank, all ranks throw the SharedError of the lowest such
  /// rank. It may communicate only straight after a `check_in` or a `together` of its own.
  void together(const std::function<void()>& work);
  /// Within `together`: throws if another rank has failed, and so will not come this way.
  void check_in() {
    together([] {});
  }
  /// As `together`, with work for rank 0 only.
  void on_root(const std::function<void()>& work);

  /// Whether it is so on any rank.
  [[nodiscard]] bool any(bool mine);

  /// Throws on all ranks unless they have the same hash of something that each works out for
  /// itself.
  void require_agreement(std::uint64_t hash, const std::string& subject);

  void broadcast(std::span<double> values, std::size_t from = 0);
  void broadcast(std::string& text, std::size_t from = 0);
  void broadcast_bytes(std::span<std::byte> bytes, std::size_t from = 0);
  /// Starts a broadcast, which `finish_broadcast` completes. Other work can go on in between.
  void start_broadcast(std::span<double> values, std::size_t from);
  void finish_broadcast();

  /// `all` holds `counts[r]` values for each rank r in turn. Each rank comes with its own part
  /// filled in, and leaves with everyone's.
  void all_gather(std::span<double> all, std::span<const std::size_t> counts);
  /// Every rank's `mine`, which all have the same length, in rank order.
  [[nodiscard]] std::vector<double> all_gather(std::span<const double> mine);

  /// Every rank's `mine`, of any length, one after another.
  template <typename T>
  [[nodiscard]] std::vector<T> concatenate(std::span<const T> mine) {
    static_assert(std::is_trivially_copyable_v<T>);
    const std::vector<std::size_t> bytes = counts_of(mine.size_bytes());
    const std::size_t before = std::reduce(bytes.data(), bytes.data() + rank_);
    std::vector<T> all(std::reduce(bytes.begin(), bytes.end()) / sizeof(T));
    std::copy(mine.begin(), mine.end(), all.data() + before / sizeof(T));
    all_gather_bytes(std::as_writable_bytes(std::span(all)), bytes);
    return all;
  }
  /// Every rank's count.
  [[nodiscard]] std::vector<std::size_t> counts_of(std::size_t mine);
  /// Given a count for each rank, returns the one that each rank has for this one.
  [[nodiscard]] std::vector<std::size_t> all_to_all(std::span<const std::size_t> counts);

  /// Replaces `values` by their sums over the ranks. The order of addition is up to MPI, so the
  /// caller must know that every addition is exact.
  void add_exactly(std::span<double> values);
  /// Replaces `values` by their sums over the ranks, which wrap round at 2^64.
  void add_exactly(std::span<std::uint64_t> values);
  [[nodiscard]] std::size_t sum(std::size_t mine);
  /// Replaces `values`, none of which is NaN, by the largest on any rank.
  void take_largest(std::span<double> values);
  [[nodiscard]] double largest(double mine);
  /// The least range that holds those of all ranks. An empty one counts for nothing.
  [[nodiscard]] Range hull(Range mine);
  /// Sets each bit that is set on any rank.
  void unite(std::span<std::uint64_t> bits);

  /// Sends `outgoing[r]` to rank r and fills `incoming[r]` from it, for each other rank r.
  /// Only the ranks with something to send or receive need call it.
  void exchange(std::span<const std::span<const std::byte>> outgoing,
                std::span<const std::span<std::byte>> incoming);
  void exchange(std::span<const std::span<const double>> outgoing,
                std::span<const std::span<double>> incoming);

  // Single messages, which are not collective. No other operation may come before `finish_sends`.
  struct Message {
    std::size_t to;
    std::span<const double> values;
  };
  /// Their values must stay as they are until `finish_sends`.
  void start_sends(std::span<const Message> messages);
  void finish_sends();
  [[nodiscard]] bool has_message() const;
  /// Waits for a message from any rank, and returns the part of `room` that it fills.
  std::span<const double> receive_any(std::span<double> room);

  /// Ends all ranks at once, for a failure that the others cannot be told of.
  [[noreturn]] void abort(int status) const;

 private:
  struct Handles;

  Communicator();
  explicit Communicator(std::unique_ptr<Handles> handles);
  void post_broadcast(std::span<std::byte> bytes, std::size_t from);
  void all_gather_bytes(std::span<std::byte> all, std::span<const std::size_t> counts);
  template <typename T, typename Type, typename Operation>
  void reduce(std::span<T> values, Type type, Operation operation);
  template <typename Blocking, typename Nonblocking, typename... Arguments>
  void post(Blocking blocking, Nonblocking nonblocking, Arguments... arguments);
  void delay(std::size_t bytes);
  void count_sent(std::size_t bytes);
  void complete(std::size_t bytes);

  std::unique_ptr<Handles> mpi_;
  std::size_t rank_ = 0;
  std::size_t size_ = 1;
  Interconnect interconnect_;
  Traffic traffic_;
  std::size_t bytes_in_broadcast_ = 0;
  std::size_t depth_ = 0;          ///< Of the calls to `together` that are under way.
  std::size_t shared_errors_ = 0;  ///< Counts the errors that `together` has thrown.
};

}  // namespace volley
