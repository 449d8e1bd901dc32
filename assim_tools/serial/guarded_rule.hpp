#pragma once

#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "assim_tools/increment_rule.hpp"
#include "core/error.hpp"
#include "core/parallel/communicator.hpp"

namespace volley {

/// A rule may throw on only some ranks, in the midst of their messages. This one holds back the
/// error of another, until all ranks can throw it together.
class GuardedRule final : public IncrementRule {
 public:
  using Rules = std::vector<std::shared_ptr<const IncrementRule>>;
  /// An observation may ask for one of the `others`.
  GuardedRule(std::shared_ptr<const IncrementRule> rule, Rules others) : rules_(std::move(others)) {
    rules_.insert(rules_.begin(), std::move(rule));
  }

  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override {
    attempt(observation,
            [&] { rules_[observation.rule]->increments(prior, observation, increments); });
  }
  void posterior(const ScalarPrior& prior, const ScalarObservation& observation,
                 std::span<double> members) const override {
    attempt(observation, [&] { rules_[observation.rule]->posterior(prior, observation, members); });
    if (!failure_.empty()) std::ranges::copy(prior.members, members.begin());
  }

  void throw_if_failed(Communicator& comm) const {
    comm.together([&] {
      if (!failure_.empty()) throw run_failed("{}", failure_);
    });
  }

 private:
  template <typename Work>
  void attempt(const ScalarObservation& observation, Work work) const {
    try {
      if (failure_.empty()) work();
    } catch (...) {
      failure_ = fmt::format(
          "the increment rule failed on observation {} of the analysis at {}: {}",
          observation.index + 1, format_duration(observation.time), current_error().what());
    }
  }

  Rules rules_;
  mutable std::string failure_;
};

}  // namespace volley
