#include <algorithm>

#include "app/dart/translation.hpp"

namespace volley {
namespace {

/// One column of DART's inflation settings.
class DartInflation {
 public:
  DartInflation(Translation& t, std::size_t column)
      : t_(t),
        filter_(t.group("filter")),
        column_(column),
        side_(column == 0 ? "prior" : "posterior") {}

  void translate() {
    const double flavor = number("inf_flavor", 0);
    if (flavor == 0) return;
    t_.require_off(filter_, "num_groups", 1, 2,
                   "DART inflates each group about its own mean, and Volley does not");
    if (column_ == 0 && t_.experiment.find("bounds") != nullptr)
      t_.set({"filter", "clamp_prior"}, "false");
    if (!flag("inf_deterministic", true))
      t_.refuse(filter_, "inf_deterministic", "Volley's inflation is deterministic");
    if (flavor == 4 && column_ == 1) {
      set("kind", "rtps");
      set("weight", number("inf_initial", 1));
    } else if (flavor != 2 && flavor != 3 && flavor != 5) {
      t_.refuse(filter_, "inf_flavor", "expected 0, 2, 3 or 5, or 4 for the posterior");
    } else if (number("inf_sd_initial", 0) <= 0 && number("inf_damping", 1) == 1 &&
               !stores_factors() && !stores_deviations()) {
      set("kind", "fixed");
      set("value", number("inf_initial", 1));
    } else {
      translate_adaptive(flavor);
    }
  }

 private:
  double number(const std::string& name, double otherwise) {
    return filter_.number(name, otherwise, column_, 2);
  }
  bool flag(const std::string& name, bool otherwise) {
    return filter_.flag(name, otherwise, column_, 2);
  }
  bool stores_factors() { return flag("inf_initial_from_restart", false); }
  bool stores_deviations() { return flag("inf_sd_initial_from_restart", false); }
  template <typename Value>
  void set(const std::string& key, const Value& value) {
    t_.set({"inflation", side_, key}, value);
  }

  /// `what` is mean or sd.
  void set_files(const std::string& key, const std::string& what, bool is_stored) {
    const std::string stem = fmt::format("input_{}inf_{}", column_ == 0 ? "prior" : "post", what);
    if (!is_stored) return set(key, "none");
    if (t_.domains == 1) return set(key, t_.single_file.empty() ? stem + ".nc" : t_.single_file);
    Names files;
    for (std::size_t d = 1; d <= t_.domains; ++d)
      files.push_back(fmt::format("{}_d{:02}.nc", stem, d));
    t_.set_list({"inflation", side_, key}, files);
  }

  void translate_adaptive(double flavor) {
    set("kind", flavor == 5 ? "adaptive_gamma" : "adaptive_gaussian");
    if (flavor == 3) set("uniform", "true");
    const double least = std::max(number("inf_sd_lower_bound", 0), 0.0);
    const double deviation = std::max(number("inf_sd_initial", 0), stores_deviations() ? least : 0);
    const double floor = deviation == 0 ? 0 : least;
    const double first = number("inf_initial", 1);
    double lowest = number("inf_lower_bound", 1);
    double highest = number("inf_upper_bound", 1e6);
    if (!stores_factors()) set("value", first);
    if (!stores_factors() && deviation == 0 && !stores_deviations()) {
      lowest = std::min(lowest, first);
      highest = std::max(highest, first);
    }
    if (!stores_factors() && (first < lowest || first > highest))
      t_.refuse(filter_, "inf_initial", "it lies outside the bounds");
    if (lowest >= highest)
      t_.refuse(filter_, "inf_upper_bound", "it must be above inf_lower_bound");
    if (flavor == 3 && stores_factors())
      t_.warn(filter_, "inf_initial_from_restart",
              "Volley starts the whole state from the first element's factor");
    set("sd", deviation);
    set("sd_lower_bound", floor);
    if (flavor == 5 && (floor != deviation || stores_deviations()))
      set("sd_max_change", number("inf_sd_max_change", 1.05));
    t_.set_bounds({"inflation", side_, "bounds"}, lowest, highest);
    set("damping", number("inf_damping", 1));
    set_files("file", "mean", stores_factors());
    set_files("sd_file", "sd", stores_deviations());
  }

  Translation& t_;
  NamelistGroup& filter_;
  std::size_t column_;
  std::string side_;
};

}  // namespace

void translate_inflation(Translation& t) {
  DartInflation(t, 0).translate();
  DartInflation(t, 1).translate();
  t.pass_over(t.group("filter"),
              "inf_initial inf_sd_initial inf_sd_lower_bound inf_sd_max_change inf_lower_bound "
              "inf_upper_bound inf_damping inf_deterministic inf_initial_from_restart "
              "inf_sd_initial_from_restart");
}

}  // namespace volley
