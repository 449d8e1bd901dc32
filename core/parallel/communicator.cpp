#include "core/parallel/communicator.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <new>
#include <numeric>
#include <optional>
#include <thread>
#include <utility>

#include "core/error.hpp"
#include "core/stopwatch.hpp"

// LeakSanitizer's, in a program that has it.
extern "C" [[gnu::weak]] void __lsan_disable();
extern "C" [[gnu::weak]] void __lsan_enable();

namespace volley {
namespace {

/// Calls `post(data, count)` for pieces of `bytes` that are no longer than `largest`.
template <typename Byte, typename Post>
void in_pieces(std::span<Byte> bytes, std::size_t largest, Post post) {
  for (std::size_t first = 0; first < bytes.size(); first += largest) {
    post(&bytes[first], static_cast<int>(std::min(largest, bytes.size() - first)));
  }
}

std::optional<Error> attempt(const std::function<void()>& work) {
  try {
    work();
    return std::nullopt;
  } catch (...) {
    return current_error();
  }
}

}  // namespace

/// MPI's plug-ins leak a little as they start, which is no news to someone who is checking Volley.
MpiSession::MpiSession() {
  if (__lsan_disable != nullptr) __lsan_disable();
  MPI_Init(nullptr, nullptr);
  if (__lsan_enable != nullptr) __lsan_enable();
}

MpiSession::~MpiSession() { MPI_Finalize(); }

struct Communicator::Handles {
  MPI_Comm comm = MPI_COMM_NULL;
  std::vector<MPI_Request> pending;

  explicit Handles(MPI_Comm handle = MPI_COMM_NULL) : comm(handle) {}
  Handles(const Handles&) = delete;
  Handles& operator=(const Handles&) = delete;
  ~Handles() {
    if (comm != MPI_COMM_NULL && comm != MPI_COMM_WORLD) MPI_Comm_free(&comm);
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

std::optional<Communicator> Communicator::subset(bool belongs) const {
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(mpi_->comm, belongs ? 0 : MPI_UNDEFINED, 0, &part);
  if (!belongs) return std::nullopt;
  return Communicator(std::make_unique<Handles>(part));
}

std::size_t Communicator::ranks_on_this_node() const {
  if (size_ == 1) return 1;
  MPI_Comm node = MPI_COMM_NULL;
  int ranks = 1;
  MPI_Comm_split_type(mpi_->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, &ranks);
  MPI_Comm_free(&node);
  return static_cast<std::size_t>(ranks);
}

void Communicator::count_sent(std::size_t bytes) {
  if (bytes == 0) return;
  ++traffic_.messages;
  traffic_.bytes += bytes;
}

/// Waits for all pending requests, then for as long as the emulated interconnect would take.
void Communicator::complete(std::size_t bytes) {
  const Stopwatch waiting;
  // MPI's own waits spin, which starves the very rank awaited when ranks share a core.
  for (MPI_Request& request : mpi_->pending) {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    while (done == 0) {
      std::this_thread::yield();
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    }
  }
  mpi_->pending.clear();
  if (interconnect_.emulated() && bytes > 0) {
    double until = waiting.seconds() + interconnect_.added_latency;
    if (interconnect_.bandwidth > 0) until += static_cast<double>(bytes) / interconnect_.bandwidth;
    while (waiting.seconds() < until) std::this_thread::yield();
  }
  traffic_.waiting_seconds += waiting.seconds();
}

void Communicator::together(const std::function<void()>& work) {
  const std::optional<Error> error = attempt(work);
  std::uint64_t first_failed = error ? rank_ : size_;
  if (size_ > 1) {
    MPI_Iallreduce(MPI_IN_PLACE, &first_failed, 1, MPI_UINT64_T, MPI_MIN, mpi_->comm,
                   mpi_->new_request());
    count_sent(sizeof first_failed);
    complete(sizeof first_failed);
  }
  if (first_failed == size_) return;
  std::string report = error ? static_cast<char>(error->kind()) + std::string(error->what()) : "";
  broadcast(report, first_failed);
  throw SharedError(static_cast<Error::Kind>(report.front()), report.substr(1));
}

void Communicator::on_root(const std::function<void()>& work) {
  together([&] {
    if (is_root()) work();
  });
}

bool Communicator::any(bool mine) {
  std::array<double, 1> count{mine ? 1.0 : 0.0};
  add_exactly(count);
  return count[0] > 0;
}

void Communicator::require_agreement(std::uint64_t hash, const std::string& subject) {
  if (size_ == 1) return;
  std::array<std::uint64_t, 2> bits{hash, ~hash};
  MPI_Iallreduce(MPI_IN_PLACE, bits.data(), 2, MPI_UINT64_T, MPI_BAND, mpi_->comm,
                 mpi_->new_request());
  count_sent(sizeof bits);
  complete(sizeof bits);
  if (bits[0] == ~bits[1]) return;
  throw SharedError(Error::Kind::run_failed,
                    "the ranks disagree about " + subject +
                        "; they must all have the same program and files, and a model of your own "
                        "needs the functions of core/elementary.hpp on unlike processors");
}

void Communicator::post_broadcast(std::span<std::byte> bytes, std::size_t from) {
  if (size_ == 1) return;
  in_pieces(bytes, interconnect_.largest_message, [&](std::byte* data, int count) {
    MPI_Ibcast(data, count, MPI_BYTE, static_cast<int>(from), mpi_->comm, mpi_->new_request());
    if (rank_ == from) count_sent(static_cast<std::size_t>(count));
  });
  broadcast_bytes_ += bytes.size();
}

void Communicator::start_broadcast(std::span<double> values, std::size_t from) {
  post_broadcast(std::as_writable_bytes(values), from);
}

void Communicator::finish_broadcast() {
  if (size_ > 1) complete(std::exchange(broadcast_bytes_, 0));
}

void Communicator::broadcast(std::span<double> values, std::size_t from) {
  start_broadcast(values, from);
  finish_broadcast();
}

void Communicator::broadcast(std::string& text, std::size_t from) {
  std::array length{static_cast<double>(text.size())};
  broadcast(length, from);
  text.resize(static_cast<std::size_t>(length[0]));
  post_broadcast(std::as_writable_bytes(std::span(text)), from);
  finish_broadcast();
}

void Communicator::all_gather(std::span<double> all, std::span<const std::size_t> counts) {
  if (size_ == 1) return;
  if (all.size_bytes() > interconnect_.largest_message) {
    for (std::size_t from = 0, first = 0; from < size_; first += counts[from++]) {
      broadcast(all.subspan(first, counts[from]), from);
    }
    return;
  }
  const std::vector<int> lengths(counts.begin(), counts.end());
  std::vector<int> offsets(size_);
  std::exclusive_scan(lengths.begin(), lengths.end(), offsets.begin(), 0);
  MPI_Iallgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all.data(), lengths.data(), offsets.data(),
                  MPI_DOUBLE, mpi_->comm, mpi_->new_request());
  count_sent(counts[rank_] * sizeof(double));
  complete(all.size_bytes());
}

std::vector<double> Communicator::all_gather(std::span<const double> mine) {
  std::vector<double> all(mine.size() * size_);
  std::copy(mine.begin(), mine.end(), all.data() + rank_ * mine.size());
  all_gather(all, std::vector(size_, mine.size()));
  return all;
}

void Communicator::add_exactly(std::span<double> values) {
  if (size_ == 1) return;
  in_pieces(values, interconnect_.largest_message / sizeof(double), [&](double* data, int count) {
    MPI_Iallreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_SUM, mpi_->comm, mpi_->new_request());
    count_sent(static_cast<std::size_t>(count) * sizeof(double));
  });
  complete(values.size_bytes());
}

void Communicator::exchange(std::span<const std::span<const double>> outgoing,
                            std::span<const std::span<double>> incoming) {
  if (size_ == 1) return;
  std::size_t sent = 0;
  std::size_t received = 0;
  for (std::size_t step = 1; step < size_; ++step) {
    const std::size_t from = (rank_ + size_ - step) % size_;
    in_pieces(std::as_writable_bytes(incoming[from]), interconnect_.largest_message,
              [&](std::byte* data, int count) {
                MPI_Irecv(data, count, MPI_BYTE, static_cast<int>(from), 0, mpi_->comm,
                          mpi_->new_request());
              });
    const std::size_t to = (rank_ + step) % size_;
    in_pieces(std::as_bytes(outgoing[to]), interconnect_.largest_message,
              [&](const std::byte* data, int count) {
                MPI_Isend(data, count, MPI_BYTE, static_cast<int>(to), 0, mpi_->comm,
                          mpi_->new_request());
                count_sent(static_cast<std::size_t>(count));
              });
    received += incoming[from].size_bytes();
    sent += outgoing[to].size_bytes();
  }
  complete(std::max(sent, received));
}

void Communicator::abort(int status) const {
  if (size_ > 1) MPI_Abort(mpi_->comm, status);
  std::_Exit(status);
}

}  // namespace volley
