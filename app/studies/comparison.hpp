#pragma once

#include <functional>
#include <string>
#include <vector>

#include "app/cli/text_table.hpp"
#include "app/config/read_experiment.hpp"
#include "diagnostics/summary.hpp"

namespace volley {

/// The tables of a comparison: two for the terminal, and one with all columns for a spreadsheet.
class Comparison {
 public:
  explicit Comparison(const std::vector<Variation>& variations);

  /// `boundary_jump` may be NaN.
  void add(const Names& values, const Summary& summary, double difference, double boundary_jump);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string csv() const;

 private:
  using Cells = std::vector<Named<std::string>>;
  struct Row {
    Names setting;
    Cells skill;
    Cells cost;
    bool emulated;
    bool simulated;
  };

  /// It has each column that any row has.
  [[nodiscard]] TextTable table(const std::function<Cells(const Row&)>& cells_of) const;

  Names keys_;
  std::vector<Row> rows_;
  bool has_regions_ = false;
};

}  // namespace volley
