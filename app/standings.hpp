#pragma once

#include <string>
#include <vector>

#include "app/text_table.hpp"
#include "app/variation.hpp"
#include "core/state_space.hpp"
#include "diagnostics/summary.hpp"

namespace volley {

/// The tables of a comparison: two for the terminal, and one with all columns for a spreadsheet.
class Standings {
 public:
  Standings(const std::vector<Variation>& variations, const StateSpace& space, bool has_regions);

  void add(const Names& values, const Summary& summary, double difference, double boundary_jump);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string csv() const { return all_.csv(); }

 private:
  bool has_regions_;
  bool any_emulated_ = false;
  TextTable skill_;
  TextTable cost_;
  TextTable all_;
};

}  // namespace volley
