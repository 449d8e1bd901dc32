#include "core/parallel/communicator.hpp"

#include <mpi.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <new>
#include <numeric>
#include <thread>
#include <utility>

#include "core/error.hpp"
#include "core/parallel/joint_call.hpp"
#include "core/parallel/simulated_time.hpp"
#include "core/process/stopwatch.hpp"

// LeakSanitizer's, in a program that has it.
extern "C" [[gnu::weak]] void __lsan_disable();
extern "C" [[gnu::weak]] void __lsan_enable();

// This is the only file that calls MPI. It is compiled a second time for SimGrid's.

namespace volley {
namespace {

#ifdef VOLLEY_SIMULATED
constexpr bool simulated = true;
#else
constexpr bool simulated = false;
#endif

static_assert(sizeof(std::size_t) == sizeof(std::uint64_t));

constexpr int exchange_tag = 0;
constexpr int single_tag = 1;

/// Returns whether it had to wait. MPI's own waits spin, which starves the very rank awaited when
/// ranks share a core. A simulator must be told of a wait, and not be polled.
bool wait_for(MPI_Request& request, MPI_Status* status = MPI_STATUS_IGNORE) {
  if (simulated) return MPI_Wait(&request, status) == MPI_SUCCESS;
  constexpr int tests_before_yielding = 32;  // Most waits are shorter than a call to the system.
  int tests = 0;
  for (int done = 0; MPI_Test(&request, &done, status), done == 0;
       tests = std::min(tests + 1, tests_before_yielding)) {
    if (tests == tests_before_yielding) std::this_thread::yield();
  }
  return tests > 0;
}

/// Calls `post(data, count)` for pieces of `bytes` that are no longer than `largest`.
template <typename Byte, typename Post>
void in_pieces(std::span<Byte> bytes, std::size_t largest, Post post) {
  for (std::size_t first = 0; first < bytes.size(); first += largest)
    post(&bytes[first], static_cast<int>(std::min(largest, bytes.size() - first)));
}

/// A library that a program has loaded first takes over our calls. Open MPI's handles are pointers,
/// and those of the others integers, so mixing the two would crash.
void require_our_own_mpi() {
#ifdef OPEN_MPI
  constexpr bool is_open_mpi = true;
#else
  constexpr bool is_open_mpi = false;
#endif
  const std::string loaded = mpi_library();
  if (loaded.starts_with("Open MPI") != is_open_mpi)
    throw bad_input(
        "the program has loaded {}, but Volley was built with another MPI; build both with the "
        "same one",
        loaded.substr(0, loaded.find(',')));
}

bool is_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

/// MPI would end the program for a faulty handle, by the error handler of one of these two.
bool is_intracommunicator(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return false;
  const std::array<MPI_Comm, 2> owners{MPI_COMM_WORLD, MPI_COMM_SELF};
  std::array<MPI_Errhandler, 2> handlers{};
  for (std::size_t i = 0; i < owners.size(); ++i) {
    MPI_Comm_get_errhandler(owners[i], &handlers[i]);
    MPI_Comm_set_errhandler(owners[i], MPI_ERRORS_RETURN);
  }
  int is_between_groups = 0;
  const bool is_known = MPI_Comm_test_inter(comm, &is_between_groups) == MPI_SUCCESS;
  for (std::size_t i = 0; i < owners.size(); ++i) {
    MPI_Comm_set_errhandler(owners[i], handlers[i]);
    MPI_Errhandler_free(&handlers[i]);
  }
  return is_known && is_between_groups == 0;
}

/// The MPI that Volley has started for another program. Ending it is collective, so the ranks meet
/// at the start of each call and at their exit, and there learn whether any is leaving.
struct OwnMpi {
  MPI_Comm meetings = MPI_COMM_NULL;
  pid_t process = 0;
  int rank = 0;
  int size = 0;
  int first_to_leave = 0;  ///< It is `size` while all are present.
  int calls_under_way = 0;

  void start() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_dup(MPI_COMM_WORLD, &meetings);
    MPI_Comm_rank(meetings, &rank);
    MPI_Comm_size(meetings, &size);
    process = getpid();
    first_to_leave = size;
    on_exit([](int status, void* self) { static_cast<OwnMpi*>(self)->end(status); }, this);
  }

  /// The request is null if a rank is known to have left.
  MPI_Request meet(bool is_leaving) {
    MPI_Request request = MPI_REQUEST_NULL;
    if (first_to_leave < size) return request;
    if (is_leaving) first_to_leave = rank;
    MPI_Iallreduce(MPI_IN_PLACE, &first_to_leave, 1, MPI_INT, MPI_MIN, meetings, &request);
    return request;
  }

  /// A rank that has left in the middle of a call has failed, whatever its status says.
  void give_up(int status) const {
    if (status != 0) return;
    std::fflush(nullptr);
    MPI_Abort(meetings, 1);
  }

  /// A rank that has failed waits only a little for the others. It then leaves MPI running, at
  /// which the launcher ends them all.
  void end(int status) {
    if (getpid() != process || !is_running()) return;
    // MPI itself may have ordered this exit, for an abort, and cannot then be called again.
    if (status != 0 && calls_under_way > 0) return;
    constexpr double patience_seconds = 5;
    const bool has_failed = status != 0 || calls_under_way > 0;
    const Stopwatch waiting;
    MPI_Request request = meet(true);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
      if (has_failed && waiting.seconds() > patience_seconds) return give_up(status);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    MPI_Finalize();
  }
};

OwnMpi own_mpi;

SharedError disagreement(const std::string& subject) {
  return {Error::Kind::run_failed,
          "the ranks disagree about " + subject +
              "; they must all have the same program and files, and a model of your own needs the "
              "functions of core/elementary.hpp on unlike processors"};
}

}  // namespace

bool is_simulated() { return simulated; }

double seconds_now() { return MpiCall::now(); }

/// MPI's plug-ins leak a little as they start, which is no news to someone who is checking Volley.
MpiSession::MpiSession() {
  if (__lsan_disable != nullptr) __lsan_disable();
  MPI_Init(nullptr, nullptr);
  if (__lsan_enable != nullptr) __lsan_enable();
  MpiCall::resume();
}

MpiSession::~MpiSession() { MPI_Finalize(); }

int handle_of_the_world() {
  require_our_own_mpi();
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) own_mpi.start();
  if (!is_running()) throw bad_input("MPI has already been ended");
  const JointCall call(static_cast<std::size_t>(own_mpi.size));
  return MPI_Comm_c2f(MPI_COMM_WORLD);
}

JointCall::JointCall(std::size_t ranks) {
  if (ranks < 2 || std::cmp_not_equal(ranks, own_mpi.size)) return;
  MPI_Request request = own_mpi.meet(false);
  ++own_mpi.calls_under_way;
  wait_for(request);
  --own_mpi.calls_under_way;
  if (own_mpi.first_to_leave < own_mpi.size)
    throw SharedError(Error::Kind::run_failed,
                      fmt::format("rank {} has ended its program, so it cannot join this call",
                                  own_mpi.first_to_leave));
  is_counted_ = true;
  ++own_mpi.calls_under_way;
}

JointCall::~JointCall() {
  if (is_counted_) --own_mpi.calls_under_way;
}

std::string mpi_library() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string_view("\n\0", 2)));
}

struct Communicator::Handles {
  MPI_Comm comm = MPI_COMM_NULL;
  std::vector<MPI_Request> pending;

  explicit Handles(MPI_Comm handle = MPI_COMM_NULL) : comm(handle) {}
  Handles(const Handles&) = delete;
  Handles& operator=(const Handles&) = delete;
  ~Handles() {
    if (comm != MPI_COMM_NULL && comm != MPI_COMM_WORLD && is_running()) {
      const MpiCall call;
      MPI_Comm_free(&comm);
    }
  }

  MPI_Request* new_request() { return &pending.emplace_back(MPI_REQUEST_NULL); }
};

Communicator::Communicator() : mpi_(std::make_unique<Handles>()) {}
Communicator::Communicator(Communicator&& other) noexcept = default;
Communicator& Communicator::operator=(Communicator&& other) noexcept = default;
Communicator::~Communicator() = default;

Communicator Communicator::alone() { return {}; }

Communicator::Communicator(std::unique_ptr<Handles> handles) : mpi_(std::move(handles)) {
  int rank = 0;
  int size = 1;
  MPI_Comm_rank(mpi_->comm, &rank);
  MPI_Comm_size(mpi_->comm, &size);
  rank_ = static_cast<std::size_t>(rank);
  size_ = static_cast<std::size_t>(size);
}

Communicator Communicator::world() {
  return Communicator(std::make_unique<Handles>(MPI_COMM_WORLD));
}

Communicator Communicator::copy_of(int handle) {
  require_our_own_mpi();
  if (!is_running())
    throw bad_input(
        "a communicator is given, but the MPI that Volley was built with ({}) is not running",
        mpi_library());
  MPI_Comm theirs = MPI_Comm_f2c(handle);  // NOLINT(modernize-use-auto): it may be a pointer.
  if (!is_intracommunicator(theirs))
    throw bad_input(
        "{} is not the Fortran handle of an intracommunicator in the MPI that Volley was built "
        "with ({})",
        handle, mpi_library());
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(theirs, &copy);
  return Communicator(std::make_unique<Handles>(copy));
}

std::optional<Communicator> Communicator::subset(bool belongs) const {
  if (size_ == 1) return belongs ? std::optional(alone()) : std::nullopt;
  const MpiCall call;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(mpi_->comm, belongs ? 0 : MPI_UNDEFINED, 0, &part);
  if (!belongs) return std::nullopt;
  return Communicator(std::make_unique<Handles>(part));
}

std::size_t Communicator::ranks_on_this_node() const {
  if (size_ == 1 || simulated) return size_;
  MPI_Comm node = MPI_COMM_NULL;
  int ranks = 1;
  MPI_Comm_split_type(mpi_->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks);
  MPI_Comm_free(&node);
  return static_cast<std::size_t>(ranks);
}

std::string Communicator::host_name() const {
  std::string name(MPI_MAX_PROCESSOR_NAME + 1, '\0');
  int length = 0;
  if (size_ == 1) {
    gethostname(name.data(), MPI_MAX_PROCESSOR_NAME);
  } else {
    const MpiCall call;
    MPI_Get_processor_name(name.data(), &length);
  }
  return name.substr(0, name.find('\0'));
}

void Communicator::count_sent(std::size_t bytes) {
  if (bytes == 0) return;
  ++traffic_.messages;
  traffic_.bytes += bytes;
}

/// Starts a collective. SimGrid's nonblocking ones send a message between every two ranks.
template <typename Blocking, typename Nonblocking, typename... Arguments>
void Communicator::post(Blocking blocking, Nonblocking nonblocking, Arguments... arguments) {
  if (simulated) {
    const Timer timer(traffic_.waiting_seconds);
    const MpiCall call;
    blocking(arguments..., mpi_->comm);
  } else {
    nonblocking(arguments..., mpi_->comm, mpi_->new_request());
  }
}

/// Waits for as long as the emulated interconnect would take.
void Communicator::delay(std::size_t bytes) {
  if (!interconnect_.emulated() || bytes == 0) return;
  const Timer timer(traffic_.waiting_seconds);
  double until = seconds_now() + interconnect_.added_latency;
  if (interconnect_.bandwidth > 0) until += static_cast<double>(bytes) / interconnect_.bandwidth;
  while (seconds_now() < until) std::this_thread::yield();
}

/// Waits for all pending requests, and then for the emulated interconnect.
void Communicator::complete(std::size_t bytes) {
  if (!mpi_->pending.empty()) {
    const Timer timer(traffic_.waiting_seconds);
    const MpiCall call(0);
    for (MPI_Request& request : mpi_->pending) wait_for(request);
    mpi_->pending.clear();
  }
  delay(bytes);
}

template <typename T, typename Type, typename Operation>
void Communicator::reduce(std::span<T> values, Type type, Operation operation) {
  if (size_ == 1) return;
  in_pieces(values, interconnect_.largest_message / sizeof(T), [&](T* data, int count) {
    post(MPI_Allreduce, MPI_Iallreduce, MPI_IN_PLACE, data, count, type, operation);
    count_sent(static_cast<std::size_t>(count) * sizeof(T));
  });
  complete(values.size_bytes());
}

// A rank that fails meets the others at their next check, which may lie deeper than its own.
void Communicator::together(const std::function<void()>& work) {
  const std::size_t errors_before = shared_errors_;
  const auto depth = static_cast<double>(++depth_);
  std::optional<Error> error;
  try {
    work();
  } catch (...) {
    error = current_error();
  }
  --depth_;
  if (error && shared_errors_ > errors_before) throw SharedError(error->kind(), error->what());
  std::array found{-static_cast<double>(error ? rank_ : size_), depth, -depth};
  take_largest(found);
  const auto first_failed = static_cast<std::size_t>(-found[0]);
  if (first_failed == size_ && found[1] == -found[2]) return;
  ++shared_errors_;
  if (first_failed == size_) throw disagreement("the experiment");
  std::string report = error ? static_cast<char>(error->kind()) + std::string(error->what()) : "";
  broadcast(report, first_failed);
  throw SharedError(static_cast<Error::Kind>(report.front()), report.substr(1));
}

void Communicator::on_root(const std::function<void()>& work) {
  together([&] {
    if (is_root()) work();
  });
}

bool Communicator::any(bool mine) { return sum(mine ? 1 : 0) > 0; }

void Communicator::require_agreement(std::uint64_t hash, const std::string& subject) {
  std::array<std::uint64_t, 2> bits{hash, ~hash};
  unite(bits);
  if (bits[0] != ~bits[1]) throw disagreement(subject);
}

void Communicator::post_broadcast(std::span<std::byte> bytes, std::size_t from) {
  if (size_ == 1) return;
  in_pieces(bytes, interconnect_.largest_message, [&](std::byte* data, int count) {
    post(MPI_Bcast, MPI_Ibcast, data, count, MPI_BYTE, static_cast<int>(from));
    if (rank_ == from) count_sent(static_cast<std::size_t>(count));
  });
  bytes_in_broadcast_ += bytes.size();
}

void Communicator::start_broadcast(std::span<double> values, std::size_t from) {
  post_broadcast(std::as_writable_bytes(values), from);
}

void Communicator::finish_broadcast() {
  if (size_ > 1) complete(std::exchange(bytes_in_broadcast_, 0));
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, std::size_t from) {
  post_broadcast(bytes, from);
  finish_broadcast();
}

void Communicator::broadcast(std::span<double> values, std::size_t from) {
  broadcast_bytes(std::as_writable_bytes(values), from);
}

void Communicator::broadcast(std::string& text, std::size_t from) {
  std::array length{static_cast<double>(text.size())};
  broadcast(length, from);
  text.resize(static_cast<std::size_t>(length[0]));
  broadcast_bytes(std::as_writable_bytes(std::span(text)), from);
}

void Communicator::all_gather_bytes(std::span<std::byte> all, std::span<const std::size_t> counts) {
  if (size_ == 1 || all.empty()) return;
  if (all.size() > interconnect_.largest_message) {
    for (std::size_t from = 0, first = 0; from < size_; first += counts[from++])
      broadcast_bytes(all.subspan(first, counts[from]), from);
    return;
  }
  const std::vector<int> lengths(counts.begin(), counts.end());
  std::vector<int> offsets(size_);
  std::exclusive_scan(lengths.begin(), lengths.end(), offsets.begin(), 0);
  post(MPI_Allgatherv, MPI_Iallgatherv, MPI_IN_PLACE, 0, MPI_BYTE, all.data(), lengths.data(),
       offsets.data(), MPI_BYTE);
  count_sent(counts[rank_]);
  complete(all.size());
}

void Communicator::all_gather(std::span<double> all, std::span<const std::size_t> counts) {
  if (size_ == 1) return;
  std::vector<std::size_t> bytes(counts.begin(), counts.end());
  for (std::size_t& count : bytes) count *= sizeof(double);
  all_gather_bytes(std::as_writable_bytes(all), bytes);
}

std::vector<double> Communicator::all_gather(std::span<const double> mine) {
  std::vector<double> all(mine.size() * size_);
  std::copy(mine.begin(), mine.end(), all.data() + rank_ * mine.size());
  all_gather(all, std::vector(size_, mine.size()));
  return all;
}

std::vector<std::size_t> Communicator::counts_of(std::size_t mine) {
  std::vector<std::size_t> all(size_, mine);
  all_gather_bytes(std::as_writable_bytes(std::span(all)), std::vector(size_, sizeof mine));
  return all;
}

std::vector<std::size_t> Communicator::all_to_all(std::span<const std::size_t> counts) {
  std::vector<std::size_t> theirs(counts.begin(), counts.end());
  if (size_ == 1) return theirs;
  post(MPI_Alltoall, MPI_Ialltoall, counts.data(), 1, MPI_UINT64_T, theirs.data(), 1, MPI_UINT64_T);
  count_sent(counts.size_bytes());
  complete(counts.size_bytes());
  return theirs;
}

void Communicator::add_exactly(std::span<double> values) { reduce(values, MPI_DOUBLE, MPI_SUM); }
void Communicator::add_exactly(std::span<std::uint64_t> values) {
  reduce(values, MPI_UINT64_T, MPI_SUM);
}
void Communicator::take_largest(std::span<double> values) { reduce(values, MPI_DOUBLE, MPI_MAX); }
void Communicator::unite(std::span<std::uint64_t> bits) { reduce(bits, MPI_UINT64_T, MPI_BOR); }

std::size_t Communicator::sum(std::size_t mine) {
  std::uint64_t total = mine;
  add_exactly({&total, 1});
  return total;
}

double Communicator::largest(double mine) {
  take_largest({&mine, 1});
  return mine;
}

Range Communicator::hull(Range mine) {
  std::array ends{std::numeric_limits<double>::lowest(), 0.0};
  if (mine.size() > 0) ends = {-static_cast<double>(mine.begin), static_cast<double>(mine.end)};
  take_largest(ends);
  if (ends[1] == 0) return {};
  return {static_cast<std::size_t>(-ends[0]), static_cast<std::size_t>(ends[1])};
}

void Communicator::exchange(std::span<const std::span<const std::byte>> outgoing,
                            std::span<const std::span<std::byte>> incoming) {
  // A message to every rank at once would flood the network, and bring a simulator to a halt.
  constexpr std::size_t steps_together = 16;
  std::size_t sent = 0;
  std::size_t received = 0;
  for (std::size_t step = 1; step < size_; ++step) {
    const std::size_t from = (rank_ + size_ - step) % size_;
    in_pieces(incoming[from], interconnect_.largest_message, [&](std::byte* data, int count) {
      const MpiCall call;
      MPI_Irecv(data, count, MPI_BYTE, static_cast<int>(from), exchange_tag, mpi_->comm,
                mpi_->new_request());
    });
    const std::size_t to = (rank_ + step) % size_;
    in_pieces(outgoing[to], interconnect_.largest_message, [&](const std::byte* data, int count) {
      const MpiCall call;
      MPI_Isend(data, count, MPI_BYTE, static_cast<int>(to), exchange_tag, mpi_->comm,
                mpi_->new_request());
      count_sent(static_cast<std::size_t>(count));
    });
    received += incoming[from].size();
    sent += outgoing[to].size();
    if (step % steps_together == 0) complete(0);
  }
  complete(std::max(sent, received));
}

void Communicator::exchange(std::span<const std::span<const double>> outgoing,
                            std::span<const std::span<double>> incoming) {
  if (size_ == 1) return;
  std::vector<std::span<const std::byte>> out;
  std::vector<std::span<std::byte>> in;
  for (std::size_t rank = 0; rank < size_; ++rank) {
    out.push_back(std::as_bytes(outgoing[rank]));
    in.push_back(std::as_writable_bytes(incoming[rank]));
  }
  exchange(out, in);
}

void Communicator::start_sends(std::span<const Message> messages) {
  if (messages.empty()) return;
  const MpiCall call(messages.size());
  for (const auto& [to, values] : messages) {
    MPI_Isend(values.data(), static_cast<int>(values.size()), MPI_DOUBLE, static_cast<int>(to),
              single_tag, mpi_->comm, mpi_->new_request());
    count_sent(values.size_bytes());
  }
}

void Communicator::finish_sends() { complete(0); }

bool Communicator::has_message() const {
  const MpiCall call;
  int found = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, single_tag, mpi_->comm, &found, MPI_STATUS_IGNORE);
  return found != 0;
}

// Only a message that is late is taken to have spent the emulated time on its way.
std::span<const double> Communicator::receive_any(std::span<double> room) {
  int count = 0;
  bool was_late = false;
  {
    const Timer timer(traffic_.waiting_seconds);
    const MpiCall call;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Status status{};
    MPI_Irecv(room.data(), static_cast<int>(room.size()), MPI_DOUBLE, MPI_ANY_SOURCE, single_tag,
              mpi_->comm, &request);
    was_late = wait_for(request, &status);
    MPI_Get_count(&status, MPI_DOUBLE, &count);
  }
  const std::span<const double> values = room.first(static_cast<std::size_t>(count));
  if (was_late) delay(values.size_bytes());
  return values;
}

void Communicator::abort(int status) const {
  if (size_ > 1) MPI_Abort(mpi_->comm, status);
  std::_Exit(status);
}

}  // namespace volley
