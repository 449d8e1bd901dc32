#include "bindings/c/volley.h"

#include <cfenv>

#include "app/cli/console.hpp"
#include "bindings/embedded/assimilator.hpp"
#include "bindings/embedded/callers_ranks.hpp"

struct volley_filter {
  volley::Communicator comm = volley::Communicator::alone();
  std::optional<volley::Assimilator> assimilator;
  std::optional<std::string> refusal;
  std::string message;
  std::fenv_t callers{};
};

namespace volley {
namespace {

/// A model may trap floating-point exceptions, or flush small numbers to zero. Volley's kernels
/// compute with infinities, and its bits need the usual rounding.
class FloatingPointScope {
 public:
  explicit FloatingPointScope(const std::fenv_t* within) {
    std::fegetenv(&outer_);
    std::fesetenv(within);
  }
  FloatingPointScope(const FloatingPointScope&) = delete;
  FloatingPointScope& operator=(const FloatingPointScope&) = delete;
  ~FloatingPointScope() { std::fesetenv(&outer_); }

 private:
  std::fenv_t outer_{};
};

int status_of(volley_filter* filter, const std::function<void()>& work) noexcept {
  if (filter == nullptr) return VOLLEY_BAD_INPUT;
  std::fegetenv(&filter->callers);
  const FloatingPointScope usual(FE_DFL_ENV);
  try {
    filter->message.clear();
    leaving_none_waiting(filter->comm, work);
    return VOLLEY_OK;
  } catch (...) {
    const Error error = current_error();
    filter->message = error.what();
    return static_cast<int>(error.kind());
  }
}

/// Does the work unless any rank has refused it, or has a `fault` in its arguments.
int attempt(volley_filter* filter, const char* fault,
            const std::function<void(Assimilator&)>& work) {
  return status_of(filter, [&] {
    const std::optional<std::string> refusal = std::exchange(filter->refusal, {});
    filter->comm.together([&] {
      if (!filter->assimilator) throw bad_input("the filter was not created");
      if (refusal || fault != nullptr) throw bad_input("{}", refusal ? *refusal : fault);
    });
    work(*filter->assimilator);
    const Names warnings = filter->assimilator->take_warnings();
    if (filter->comm.is_root()) print_warnings(warnings);
  });
}

Points points_of(const volley_points& given) {
  return {
      static_cast<std::size_t>(given.count), given.numbers, given.x, given.y, given.z, given.kinds};
}

const char* fault_in(int side) {
  return side == VOLLEY_PRIOR || side == VOLLEY_POSTERIOR
             ? nullptr
             : "the side must be VOLLEY_PRIOR or VOLLEY_POSTERIOR";
}

}  // namespace
}  // namespace volley

int volley_create(volley_filter** filter, int communicator, const char* settings) {
  if (filter == nullptr) return VOLLEY_BAD_INPUT;
  volley_filter* const made = *filter = new (std::nothrow) volley_filter;
  return volley::status_of(made, [&] {
    made->comm = volley::ranks_of(communicator);
    made->assimilator.emplace(settings == nullptr ? "" : settings,
                              std::make_shared<volley::Registry>(), made->comm);
  });
}

int volley_describe(volley_filter* filter, int first_member, int members,
                    const volley_points* elements) {
  const char* const fault = elements == nullptr ? "the elements are needed"
                            : members < 0       ? "a rank's number of members may not be negative"
                                                : nullptr;
  return volley::attempt(filter, fault, [&](volley::Assimilator& assimilator) {
    assimilator.describe(first_member, static_cast<std::size_t>(members),
                         volley::points_of(*elements));
  });
}

int volley_analyse(volley_filter* filter, int64_t cycle, double* state,
                   const volley_observations* observations) {
  const char* const fault = observations == nullptr ? "the observations are needed" : nullptr;
  return volley::attempt(filter, fault, [&](volley::Assimilator& assimilator) {
    volley::GivenObservations given{volley::points_of(observations->points),
                                    observations->values,
                                    observations->error_variances,
                                    observations->priors,
                                    {},
                                    observations->flags};
    if (observations->observe != nullptr) {
      given.observe = [&](const double* members, double* values) {
        const volley::FloatingPointScope theirs(&filter->callers);
        if (const int status = observations->observe(members, values, observations->context))
          throw volley::run_failed("the forward operators failed, with status {}", status);
      };
    }
    assimilator.analyse(cycle, state, state, given);
  });
}

int volley_get_inflation(volley_filter* filter, int side, double* factors, double* deviations) {
  return volley::attempt(filter, volley::fault_in(side), [&](volley::Assimilator& assimilator) {
    assimilator.get_inflation(static_cast<volley::Side>(side), factors, deviations);
  });
}

int volley_set_inflation(volley_filter* filter, int side, const double* factors,
                         const double* deviations) {
  return volley::attempt(filter, volley::fault_in(side), [&](volley::Assimilator& assimilator) {
    assimilator.set_inflation(static_cast<volley::Side>(side), factors, deviations);
  });
}

void volley_refuse(volley_filter* filter, const char* message) {
  if (filter != nullptr && !filter->refusal)
    filter->refusal = message == nullptr ? "a rank refused" : message;
}

const char* volley_message(const volley_filter* filter) {
  return filter == nullptr ? "there is no filter" : filter->message.c_str();
}

void volley_destroy(volley_filter* filter) { delete filter; }
