#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/cli/text_table.hpp"
#include "app/studies/measures.hpp"
#include "diagnostics/confidence.hpp"

namespace volley {

/// The errors of a comparison's settings, and how they differ from the first's with the same seed.
class PairedScores {
 public:
  /// The errors of one run. Each curve is a variable's error against the time or against the lead.
  struct Errors {
    struct Curve {
      std::string variable;
      bool is_by_lead;
      std::vector<double> seconds{};
      std::vector<double> values{};
    };
    std::vector<double> measured{};
    std::vector<Curve> curves{};
    bool is_sound = true;
  };

  explicit PairedScores(const Measures& measures)
      : measures_(measures.list()), ranking_(measures.ranking()) {}

  /// `analyses` has a curve for each variable.
  [[nodiscard]] Errors errors_of(const Summary& summary, std::vector<Errors::Curve> analyses) const;
  /// Adds a setting, with one run for each seed.
  void add(const std::string& name, std::vector<Errors> runs);

  /// A setting's mean of each measure, and the mean and margin of each error's change.
  [[nodiscard]] std::vector<Named<std::string>> cells(std::size_t setting, bool with_changes) const;
  [[nodiscard]] std::optional<std::size_t> best() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string curves_csv() const { return curves_.csv(); }

 private:
  struct Row {
    std::string name;
    std::vector<double> means{};
    std::vector<Estimate> changes{};
    std::size_t unsound = 0;
  };

  void add_curve(const std::string& name, const std::vector<Errors>& runs,
                 const Errors::Curve& curve);

  std::vector<Measures::Measure> measures_;
  std::string ranking_;
  std::vector<Errors> first_;
  std::vector<Row> rows_;
  TextTable curves_{{"setting", "variable", "along", "seconds", "RMSE", "change", "change margin"}};
};

}  // namespace volley
