#pragma once

#include <functional>
#include <span>

#include "assim_tools/regression/state_update.hpp"
#include "assim_tools/serial/pending_priors.hpp"
#include "assim_tools/serial/shared_rows.hpp"
#include "assim_tools/serial/small_filter.hpp"
#include "core/process/stopwatch.hpp"

namespace volley {

/// One pass of the serial filter through a list of observations. Each schedule below finds their
/// updates in order, in its own way, and adds them to the log. The state never feeds back into the
/// priors of the parallel algorithm, so it takes the log only when that is long, or at the end.
class Pass {
 public:
  struct Sizes {
    std::size_t observations;  ///< In all.
    std::size_t batch;         ///< None is longer, unless it is a single report.
    /// The state's elements on an average rank. It decides when the state takes the log, which all
    /// ranks must do at once, or each would wait for the others in turn.
    std::size_t elements;
  };

  Pass(StateUpdate& state, RegressionKernel& kernel, const UpdateFinder& find_update,
       const Sizes& sizes, AnalysisCost& cost);

  /// One collective for each `batch` of observations. Every rank runs the small serial filter
  /// inside the batch, then applies the batch to its own later priors.
  void in_batches(PendingPriors& priors, Range turns, std::size_t batch, Communicator& comm);

  /// The protocol of Anderson and Collins (2007), section 4a: the owner of each observation
  /// broadcasts its update, and the next owner deals with its observation before all else.
  void by_broadcasts(PendingPriors& priors, Range turns, Communicator& comm);

  /// The sequential algorithm: each forward operator is applied to the updated state.
  /// `address_of` says where among the ranks of `comm` a state element is. An observation's `row`
  /// is its place among the operators.
  void sequentially(std::span<const AcceptedObservation> accepted,
                    const ForwardOperators& operators,
                    const std::function<Address(std::size_t)>& address_of, Communicator& comm);

 private:
  void update_state();
  template <typename PriorOf>
  void filter_short(std::span<const AcceptedObservation> batch, PriorOf prior_of);
  void filter_batch(std::span<const AcceptedObservation> batch, const SharedRows& rows);
  void broadcast_report(PendingPriors& priors, std::span<const AcceptedObservation> report,
                        std::span<const Address> addresses, Communicator& comm);

  StateUpdate& state_;
  RegressionKernel& kernel_;
  const UpdateFinder& find_update_;
  SmallFilter small_;
  std::vector<double> prior_;
  AnalysisCost& cost_;
  std::size_t long_log_;
  UpdateLog log_;
};

}  // namespace volley
