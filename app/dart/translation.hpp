#pragma once

#include <filesystem>
#include <set>

#include "core/keys/document.hpp"
#include "io/namelist.hpp"

// What `volley from-dart` has read and written so far. Each step reads the settings of one subject.
// Any that no step has read is an error at the end.

namespace volley {

/// DART's quantities, such as QTY_TEMPERATURE, are written without the prefix and in lower case.
struct DartVariable {
  std::string name;
  std::string quantity;
};

struct DartType {
  std::string name;
  std::string quantity;  ///< Empty if it is not known.
  std::string variable;  ///< Empty unless it is the value of one.
  bool is_assimilated;
};

enum class DartRealm : std::uint8_t { ring, plain_grid, air, sea };

struct Translation {
  Namelist namelist;
  std::filesystem::path folder;  ///< The namelist's paths start here.

  DartRealm realm = DartRealm::ring;
  /// DART's coordinate for localization: level, pressure, height or scale_height.
  std::string vertical{};
  double elevation_limit = -1;      ///< In m. Negative if there is none.
  bool exempts_barometers = false;  ///< From that limit.
  std::string lid{};                ///< As each type's key is to have it, if there is one.
  std::size_t domains = 1;
  std::string damped_above{};
  std::vector<DartVariable> variables{};
  std::vector<DartType> types{};
  std::string single_file{};                   ///< The ensemble's file, if it has only one.
  std::vector<Named<std::string>> unusable{};  ///< Quantities that cannot be observed, and why.

  Node experiment{Node::Kind::map};
  Names refusals{};
  Names warnings{};                ///< They say where the answer may differ a little.
  Names passed_over{};             ///< Settings that do not bear on the answer.
  Names remarks{};                 ///< They go only into the file's comments.
  std::set<std::string> groups{};  ///< The groups that have been read.

  /// The group `&NAME_nml`, which then counts as read.
  NamelistGroup& group(const std::string& name);
  /// Marks settings, parted by blanks, as having no bearing on the answer.
  void pass_over(NamelistGroup& from, const std::string& names);
  /// Names, in a comment, those that a setting has `given` but that are not `in_use`. One that is a
  /// slip of the pen from a name in use draws a warning, since DART would have stopped at it.
  void pass_over_unused(const NamelistGroup& from, const std::string& name, const Names& given,
                        const Names& in_use);
  void warn(const NamelistGroup& from, const std::string& name, const std::string& why);
  void refuse(const NamelistGroup& from, const std::string& name, const std::string& why);
  /// Refuses the flag unless it has the value that Volley keeps to.
  void require(NamelistGroup& from, const std::string& name, bool in_dart, bool in_volley,
               const std::string& why);
  /// Refuses the number if it is `least` or more, which turns something on.
  void require_off(NamelistGroup& from, const std::string& name, double in_dart, double least,
                   const std::string& why);

  [[nodiscard]] bool is_air_or_sea() const {
    return realm == DartRealm::air || realm == DartRealm::sea;
  }
  [[nodiscard]] Names type_names() const;
  /// The quantities of the variables and the types, as DART writes them.
  [[nodiscard]] Names quantities() const;

  [[nodiscard]] Node& at(const Names& path);
  void set(const Names& path, const std::string& text);
  void set(const Names& path, double number, const std::string& unit = "");
  void set_list(const Names& path, const Names& items);
  /// Infinite bounds are `none`.
  void set_bounds(const Names& path, double lowest, double highest);
};

/// The elements of an array of names, up to the first that is blank or 'null'.
Names dart_names(NamelistGroup& from, const std::string& name);
/// The `dart_names` of an array of observation types, in upper case.
Names dart_types(NamelistGroup& from, const std::string& name);
/// The rows of a table, up to the first that starts with a blank or 'null'.
std::vector<Names> dart_rows(NamelistGroup& from, const std::string& name, std::size_t width);
/// One of DART's small text files, of at most 4 MiB.
std::string read_dart_file(const std::filesystem::path& path);
/// A quantity's name in the form that a DartVariable has.
std::string dart_quantity(const std::string& written);

/// `name` is DART's folder for the model, or empty if its settings are to tell.
void translate_model(Translation& t, const std::string& name);
void translate_ensemble(Translation& t);
void translate_observations(Translation& t);
/// Writes the keys of a type that observes a radar's `quantity`, or else returns why it cannot.
std::string translate_radar(Translation& t, const std::string& type, const std::string& quantity);
void pass_over_radar(Translation& t);
void translate_qceff_table(Translation& t);
void translate_localization(Translation& t);
void translate_inflation(Translation& t);

struct Translated {
  std::string text;
  Names warnings;
};
/// An experiment file that does what DART's `filter` would with the namelist at `path`. Throws an
/// error that lists every setting for which there is none.
Translated translate_dart(const std::filesystem::path& path, const std::string& model);

}  // namespace volley
