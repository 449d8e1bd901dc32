#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {

/// One group of a Fortran namelist. Names are in lower case, and it knows which have been read.
class NamelistGroup {
 public:
  /// A value that is left out, as between two commas, keeps its default.
  using Value = std::optional<std::string>;
  /// COUNT*VALUE.
  struct Repeat {
    std::size_t count = 1;
    Value value{};
  };
  struct Assignment {
    std::string name;
    std::string subscript;  ///< What stands in brackets after the name.
    std::size_t line;
    std::vector<Repeat> values{};
  };
  static constexpr std::size_t most_values = 10000;

  /// `file` stands for the file in errors.
  NamelistGroup(std::string file, std::string name, std::vector<Assignment> assignments = {});

  /// Each once, in order.
  [[nodiscard]] const Names& names() const { return names_; }
  [[nodiscard]] Names unread() const;
  [[nodiscard]] bool has(const std::string& name) const { return lines_.contains(name); }

  /// The elements of an array, with no blanks at their ends. A table has `width` in each row.
  std::vector<Value> array(const std::string& name, std::size_t width = 1);
  // These give element `index` of a name that has `count` elements.
  std::string text(const std::string& name, const std::string& otherwise, std::size_t index = 0,
                   std::size_t count = 1);
  double number(const std::string& name, double otherwise, std::size_t index = 0,
                std::size_t count = 1);
  bool flag(const std::string& name, bool otherwise, std::size_t index = 0, std::size_t count = 1);

  /// "input.nml:12: &filter_nml ens_size: CAUSE"
  [[nodiscard]] std::string about(const std::string& name, const std::string& cause) const;

 private:
  Value element(const std::string& name, std::size_t index, std::size_t count);
  [[nodiscard]] std::size_t first_index(const Assignment& assignment, std::size_t width) const;

  std::string file_;
  std::string name_;
  std::vector<Assignment> assignments_;
  Names names_;
  std::map<std::string, std::size_t> lines_;  ///< Of each name's last assignment.
  std::set<std::string> read_;
};

/// A file of namelists. As in Fortran, the first group of a name counts, text between the groups is
/// passed over, and a fault matters only in a group that is read.
class Namelist {
 public:
  Namelist(std::string text, std::string file);

  /// It is empty if the file has none of that name.
  NamelistGroup& group(const std::string& name);
  [[nodiscard]] bool has(const std::string& name) const { return contains(names_, name); }
  [[nodiscard]] const Names& names() const { return names_; }

 private:
  /// Where a group's assignments start.
  struct Place {
    std::size_t offset;
    std::size_t line;
  };

  std::string text_;
  std::string file_;
  Names names_;
  std::map<std::string, Place> places_;
  std::map<std::string, NamelistGroup> groups_;  ///< Only those that have been asked for.
};

// Values as Fortran writes them, such as 1.0d0 and .t.
std::optional<double> parse_fortran_number(std::string_view text);
std::optional<bool> parse_fortran_flag(std::string_view text);

}  // namespace volley
