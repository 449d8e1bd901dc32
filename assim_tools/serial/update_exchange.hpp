#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/parallel/communicator.hpp"

namespace volley {

/// Carries updates to other ranks. Those for one rank that are ready together go in one message, in
/// which each has its turn and its length before it.
class UpdateExchange {
 public:
  using Take = std::function<void(std::size_t turn, std::span<const double> updates)>;

  /// No more than `longest` values are ever added at once.
  UpdateExchange(std::size_t longest, Communicator& comm);

  void add(std::size_t rank, std::size_t turn, std::span<const double> updates);
  /// Starts to send all that has been added.
  void send();
  /// Waits until all that has been sent is on its way.
  void finish_sends();

  /// Gives `take` what came early for the turns before `end`.
  void take_kept(std::size_t end, const Take& take);
  /// Waits for a message, and gives `take` its updates. It keeps those from the turn `end` on.
  void receive(std::size_t end, const Take& take);

 private:
  void unpack(std::span<const double> message, std::size_t end, const Take& take);

  struct SendBuffer {
    std::size_t to;
    std::vector<double> values;
  };

  Communicator& comm_;
  std::vector<double> room_;
  std::vector<double> kept_;
  std::vector<SendBuffer> buffers_;  ///< They are used again, with the memory that they have.
  Range open_;  ///< Those that are being filled. The earlier ones have been sent.
  std::vector<Communicator::Message> messages_;
};

}  // namespace volley
