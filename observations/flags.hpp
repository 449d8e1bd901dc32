#pragma once

#include <array>
#include <cstdint>

namespace volley {

/// What became of an observation. Values under 10 are DART's.
enum class Flag : std::uint8_t {
  assimilated = 0,
  evaluated = 1,
  assimilated_posterior_failed = 2,
  evaluated_posterior_failed = 3,
  prior_failed = 4,
  type_not_in_use = 5,
  bad_input_flag = 6,
  outlier = 7,
  missing_value = 10,
  outside_the_run = 11,
  contradicted = 12
};

struct FlagMeaning {
  Flag flag;
  const char* name;
  const char* description;
};

inline constexpr std::array<FlagMeaning, 11> flag_meanings{{
    {Flag::assimilated, "assimilated", "assimilated"},
    {Flag::evaluated, "evaluated", "evaluated only"},
    {Flag::assimilated_posterior_failed, "assimilated_posterior_failed",
     "assimilated, with no posterior"},
    {Flag::evaluated_posterior_failed, "evaluated_posterior_failed",
     "evaluated, with no posterior"},
    {Flag::prior_failed, "prior_failed",
     "not computable (off the grid, masked, beyond the levels, or another vertical coordinate)"},
    {Flag::type_not_in_use, "type_not_in_use", "of a type not in use"},
    {Flag::bad_input_flag, "bad_input_flag", "flagged as bad on input"},
    {Flag::outlier, "outlier", "rejected as outliers"},
    {Flag::missing_value, "missing_value", "without a value"},
    {Flag::outside_the_run, "outside_the_run", "outside the time of the run"},
    {Flag::contradicted, "contradicted", "rejected by the buddy check"},
}};

}  // namespace volley
