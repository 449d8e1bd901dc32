#pragma once

#include <set>
#include <string>
#include <vector>

#include "app/cli/arguments.hpp"
#include "app/studies/plan.hpp"

namespace volley {

inline constexpr Option vary_option{"vary", "KEY=A,B", "give a key each of these values in turn",
                                    true};

/// A key, and the values that it is to take in turn.
struct Variation {
  std::string key;
  Names values;  ///< As YAML.
};

/// The variations of `--vary`.
std::vector<Variation> variations_of(const Arguments& arguments);

/// A setting, and the changes to the experiment that make it.
struct Case {
  Setting setting{};
  std::vector<Override> overrides{};
  std::uint64_t seed = 1;  ///< Of its first repeat, once it has been read.
};

/// Every combination for each case, with the last variation changing fastest.
std::vector<Case> varied(std::vector<Case> cases, const std::vector<Variation>& variations);

/// An experiment with its sections `arms` and `vary`. It is parsed only once.
class Design {
 public:
  /// The variations of `options` take the place of the file's for the same keys, or
  /// remove those if they have no values.
  Design(const Arguments& arguments, const std::vector<Variation>& options);

  /// The experiment with the changes of `--set`, and without those two sections.
  [[nodiscard]] const Source& source() const { return source_; }
  /// Each arm with each combination of its values. There is one if nothing varies.
  [[nodiscard]] std::vector<Case> cases() const;
  /// Throws if a variation undoes a change of an arm or another variation, so that a case would not
  /// be what its label says. Returns a warning for each value of `--set` that no case keeps.
  [[nodiscard]] Names check_overlaps(const std::vector<Case>& cases) const;
  /// Gives a plan its record, its keys and its arms. The record names `inputs` by absolute paths.
  void describe(Plan& plan, const std::set<std::filesystem::path>& inputs) const;

 private:
  struct Arm {
    std::string name;
    Node changes;  ///< A map from key paths to values.
    std::vector<Variation> variations;
    bool has_own_variations = false;
  };

  Source source_;
  std::vector<Variation> variations_;
  std::vector<Arm> arms_;
};

/// Those values of some settings that can change a study's results, but for the seed. Inputs go by
/// their names alone, since they may move.
std::map<std::string, std::string> decisive_values(const Node& settings);

}  // namespace volley
