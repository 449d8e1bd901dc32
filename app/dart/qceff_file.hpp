#pragma once

#include <limits>
#include <map>
#include <string>

#include "core/text.hpp"

namespace volley {

/// A distribution or a filter, by Volley's name.
struct QceffChoice {
  static constexpr double no_bound = std::numeric_limits<double>::infinity();

  std::string name;
  double lowest = -no_bound;
  double highest = no_bound;

  bool operator==(const QceffChoice&) const = default;
  [[nodiscard]] bool is_bounded() const { return lowest != -no_bound || highest != no_bound; }
};

struct QceffRow {
  QceffChoice inflation{"normal"};
  QceffChoice state{"normal"};
  QceffChoice observation{"normal"};
  QceffChoice filter{"eakf"};
};
/// The rows by their quantities, whose names have the form that a DartVariable has.
using QceffTable = std::map<std::string, QceffRow>;

/// DART's table of the distributions and the filter for each quantity.
struct QceffFile {
  QceffTable rows;   ///< Only the rows that are wanted.
  Names quantities;  ///< The quantities of all the rows, as DART writes them.
};

/// `wanted` are quantities such as QTY_TEMPERATURE. `name` stands for the text in errors.
QceffFile parse_qceff_file(const std::string& text, const std::string& name, const Names& wanted);

}  // namespace volley
