#include "bindings/c/volley.h"
#include "tests/support/problem.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// A ring's problem, of which this rank has every P-th element and observation of all members.
struct Dealt {
  Problem problem = ring_problem(50, {.members = 6, .observations = 31, .seed = 3});
  std::vector<std::int64_t> elements, numbers;
  Values x, where, values, variances, state, priors;
  volley_filter* filter = nullptr;

  explicit Dealt(const Communicator& comm, const char* settings) {
    for (std::size_t i = comm.rank(); i < problem.space.size(); i += comm.size()) {
      elements.push_back(static_cast<std::int64_t>(i));
      x.push_back(problem.space.location(i).x);
    }
    for (std::size_t k = comm.rank(); k < problem.observations.size(); k += comm.size()) {
      numbers.push_back(static_cast<std::int64_t>(k));
      where.push_back(problem.observations[k].location.x);
      values.push_back(problem.observations[k].value);
      variances.push_back(problem.observations[k].error_variance);
    }
    state = part_of(problem.prior, elements);
    priors = part_of(problem.observed(problem.prior), numbers);
    REQUIRE(volley_create(&filter, VOLLEY_WORLD, settings) == VOLLEY_OK);
  }
  Dealt(const Dealt&) = delete;
  Dealt& operator=(const Dealt&) = delete;
  ~Dealt() { volley_destroy(filter); }

  static Values part_of(const Members& members, const std::vector<std::int64_t>& chosen) {
    Values part;
    for (const Values& member : members) {
      for (const std::int64_t i : chosen) part.push_back(member[static_cast<std::size_t>(i)]);
    }
    return part;
  }
  int describe(int members = 6) {
    const volley_points points{
        std::ssize(elements), elements.data(), x.data(), nullptr, nullptr, nullptr};
    return volley_describe(filter, 1, members, &points);
  }
  int analyse(volley_operators* observe = nullptr, void* context = nullptr) {
    const volley_observations given{
        {std::ssize(numbers), numbers.data(), where.data(), nullptr, nullptr, nullptr},
        values.data(),
        variances.data(),
        observe == nullptr ? priors.data() : nullptr,
        observe,
        context,
        nullptr};
    return volley_analyse(filter, 1, state.data(), &given);
  }
  [[nodiscard]] bool says(const std::string& words) const {
    return std::string(volley_message(filter)).find(words) != std::string::npos;
  }
};

}  // namespace

TEST_CASE("the C interface gives the bits of the analysis on one rank, after errors on another") {
  const Communicator comm = Communicator::world();
  const bool is_last = comm.rank() + 1 == comm.size();
  Dealt dealt(comm, "localization: {half_width: 0.1}");
  CHECK(dealt.analyse() == VOLLEY_BAD_INPUT);
  CHECK(dealt.describe(is_last ? 5 : 6) == VOLLEY_BAD_INPUT);
  CHECK(dealt.says(fmt::format("no rank gives element {} for member 6", comm.size() - 1)));
  REQUIRE(dealt.describe() == VOLLEY_OK);

  const Values prior = dealt.state;
  if (is_last) dealt.variances[0] *= -1;
  CHECK(dealt.analyse() == VOLLEY_BAD_INPUT);
  CHECK(dealt.says(fmt::format("observation {}: its error variance", comm.size() - 1)));
  if (is_last) dealt.variances[0] *= -1;
  if (is_last) volley_refuse(dealt.filter, "no radiances today");
  CHECK(dealt.analyse() == VOLLEY_BAD_INPUT);
  CHECK(dealt.says("no radiances today"));
  int status = is_last ? 7 : 0;
  CHECK(dealt.analyse([](const double*, double*, void* own) { return *static_cast<int*>(own); },
                      &status) == VOLLEY_FAILED);
  CHECK(dealt.says("status 7"));
  CHECK(volley_get_inflation(dealt.filter, VOLLEY_PRIOR, nullptr, nullptr) == VOLLEY_BAD_INPUT);
  CHECK(dealt.state == prior);

  REQUIRE(dealt.analyse() == VOLLEY_OK);
  const Members expected = analyse(
      dealt.problem, {.rule = rule_from("method: eakf"), .localization = {.half_width = 0.1}});
  CHECK(dealt.state == Dealt::part_of(expected, dealt.elements));
}

TEST_CASE("the C interface refuses settings that are wrong or differ, and a handle that is none") {
  const Communicator comm = Communicator::world();
  const auto message_from = [](int handle, const std::string& settings) {
    volley_filter* filter = nullptr;
    CHECK(volley_create(&filter, handle, settings.c_str()) == VOLLEY_BAD_INPUT);
    std::string message = volley_message(filter);
    CHECK(volley_analyse(filter, 0, nullptr, nullptr) == VOLLEY_BAD_INPUT);
    volley_destroy(filter);
    return message;
  };
  CHECK(message_from(VOLLEY_WORLD, "seed: 1\nfiltre: {}")
            .starts_with("settings:2: filtre: unknown key"));
  CHECK(message_from(VOLLEY_WORLD, fmt::format("seed: {}", comm.rank())) ==
        "the ranks disagree about the settings");
  CHECK(message_from(123456, "").starts_with("123456 is not the Fortran handle"));
}
