#pragma once

#include <memory>
#include <span>
#include <string>
#include <utility>

#include "assim_tools/increment_rule.hpp"
#include "core/error.hpp"
#include "core/parallel/communicator.hpp"

namespace volley {

/// A rule may throw on only some ranks, in the midst of their messages. This one holds back the
/// error of another, until all ranks can throw it together.
class GuardedRule final : public IncrementRule {
 public:
  explicit GuardedRule(std::shared_ptr<const IncrementRule> rule) : rule_(std::move(rule)) {}

  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override {
    try {
      if (failure_.empty()) rule_->increments(prior, observation, increments);
    } catch (...) {
      failure_ = fmt::format(
          "the increment rule failed on observation {} of the analysis at {}: {}",
          observation.index + 1, format_duration(observation.time), current_error().what());
    }
  }

  void throw_if_failed(Communicator& comm) const {
    comm.together([&] {
      if (!failure_.empty()) throw run_failed("{}", failure_);
    });
  }

 private:
  std::shared_ptr<const IncrementRule> rule_;
  mutable std::string failure_;
};

}  // namespace volley
