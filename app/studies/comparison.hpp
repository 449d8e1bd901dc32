#pragma once

#include <functional>
#include <string>
#include <vector>

#include "app/cli/text_table.hpp"
#include "app/studies/paired_scores.hpp"
#include "app/studies/variation.hpp"
#include "diagnostics/files/summary.hpp"

namespace volley {

/// The tables of a comparison: two for the terminal, and one with all columns for a spreadsheet.
class Comparison {
 public:
  Comparison(Names keys, const Measures& measures) : keys_(std::move(keys)), scores_(measures) {}

  [[nodiscard]] const PairedScores& scores() const { return scores_; }
  /// `errors` has one for each seed, and the rest is of the first. `boundary_jump` may be NaN.
  void add(const Setting& setting, std::vector<PairedScores::Errors> errors, const Summary& summary,
           double difference, double boundary_jump);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string csv() const;

 private:
  using Cells = std::vector<Named<std::string>>;
  struct Row {
    std::size_t number;
    Names setting;
    Cells skill;
    Cells cost;
    bool emulated;
    bool simulated;
  };

  /// The table has each column that any row has.
  [[nodiscard]] TextTable table(const std::function<Cells(const Row&)>& cells_of) const;

  Names keys_;
  PairedScores scores_;
  std::vector<Row> rows_;
  bool has_regions_ = false;
};

}  // namespace volley
