#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/grids/grid.hpp"
#include "core/text.hpp"
#include "io/netcdf/packing.hpp"
#include "io/netcdf/slab.hpp"

namespace volley {

/// The text with what netCDF forbids in a name replaced by underscores, and not too long for a
/// suffix.
std::string netcdf_name(std::string_view text);

/// An open netCDF file. Errors name the file: bad input when reading, a failed run when writing.
class NetcdfFile {
 public:
  struct Dimension {
    std::string name;
    std::size_t size;

    bool operator==(const Dimension&) const = default;
  };
  /// A place along each of some dimensions.
  using Selection = std::map<std::string, std::size_t>;
  enum class Type : std::uint8_t { real, single, integer };
  static constexpr std::size_t unlimited = 0;

  /// The version of the layout of the netCDF results.
  static constexpr int format_version = 1;

  /// Throws if Volley wrote it in a later version of its layout than `newest`.
  static NetcdfFile open(const std::filesystem::path& path, int newest = format_version);
  /// A netCDF-4 file, with the global attributes that all of Volley's files carry.
  static NetcdfFile create(const std::filesystem::path& path, const std::string& title,
                           int layout = format_version);

  /// Creates a file for thousands of variables along one dimension. Attaching it to each takes HDF5
  /// time in the square of their number, so that is left out where netCDF can do without it.
  static NetcdfFile create_wide(const std::filesystem::path& path, const std::string& title);

  /// A file that exists, to be changed.
  static NetcdfFile update(const std::filesystem::path& path);

  NetcdfFile(NetcdfFile&& other) noexcept;
  NetcdfFile& operator=(NetcdfFile&&) = delete;
  ~NetcdfFile();
  /// Unlike the destructor, reports a failure to write.
  void close();

  /// Notes which of a model's records is meant, for all who read or replace its fields.
  void select(Selection records) { selected_ = std::move(records); }
  [[nodiscard]] const Selection& selected() const { return selected_; }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] Names variables() const;
  [[nodiscard]] bool has_variable(const std::string& name) const;
  [[nodiscard]] Names groups() const;
  [[nodiscard]] bool has_groups() const { return !groups().empty(); }
  /// One of those, to be read as a file is. This file must outlive it.
  [[nodiscard]] NetcdfFile group(const std::string& name) const;
  [[nodiscard]] bool has_dimension(const std::string& name) const;
  [[nodiscard]] std::vector<Dimension> dimensions(const std::string& variable) const;
  [[nodiscard]] Slab whole_slab(const std::string& variable) const;
  /// An empty `variable` means the file itself.
  [[nodiscard]] Attributes text_attributes(const std::string& variable) const;
  [[nodiscard]] std::size_t attribute_count(const std::string& variable) const;
  [[nodiscard]] std::optional<double> number_attribute(const std::string& variable,
                                                       const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& variable,
                                            const std::string& name) const;
  [[nodiscard]] bool holds_doubles(const std::string& variable) const;
  /// Whether its values are floats, with no scale or offset.
  [[nodiscard]] bool holds_floats(const std::string& variable) const;
  [[nodiscard]] bool is_compressed(const std::string& variable) const;
  /// The lengths of the pieces in which it is stored, or nothing if it is in one.
  [[nodiscard]] std::vector<std::size_t> chunk_of(const std::string& variable) const;
  /// A write then touches only its own part of a chunk.
  void bypass_cache(const std::string& variable);
  [[nodiscard]] bool holds_text(const std::string& variable) const;

  /// One for each place along the first dimension of a variable that holds text.
  [[nodiscard]] Names read_text(const std::string& variable) const;
  /// All of a variable of characters.
  [[nodiscard]] std::string read_characters(const std::string& variable) const;
  /// Throws if a variable claims far more values than even a compressed file of this size holds.
  void require_room_for(const std::string& variable) const;
  /// Unpacks by `scale_factor` and `add_offset`. Fill, missing and invalid values become NaN.
  void read(const std::string& variable, const Slab& slab, std::span<double> values) const;
  /// As many of a slab's values as `values` holds, from the one numbered `first` on.
  void read(const std::string& variable, const Slab& slab, std::size_t first,
            std::span<double> values) const;
  [[nodiscard]] std::vector<double> read(const std::string& variable) const;

  void define_dimension(const std::string& name, std::size_t size);
  /// With an unlimited dimension, it is stored in pieces of `chunk` along each dimension, or
  /// smaller ones if those would be too large for the format.
  void define(const std::string& variable, Type type, const Names& dimensions,
              const Attributes& attributes, std::vector<std::size_t> chunk = {});

  /// Adds variables of doubles, each with its dimensions, to a file that is being updated. Each
  /// call moves all the data of a classic file.
  void add(std::span<const Named<Names>> variables, const Attributes& attributes);
  /// A dimension and its coordinate variable, unless the file has them already.
  void define(const Axis& axis);
  /// Declares that NaN in a real variable stands for a missing value.
  void allow_missing(const std::string& variable);
  void set_attribute(const std::string& variable, const std::string& name,
                     std::span<const int> values);
  void write(const std::string& variable, const Slab& slab, std::span<const double> values);
  /// Defines a variable of characters, with a text for each place along a dimension.
  void write_text(const std::string& variable, const std::string& dimension, const Names& texts);
  void set_attributes(const std::string& variable, const Attributes& attributes);
  /// Removes an attribute from a file that is being updated, whatever its format.
  void remove_attribute(const std::string& variable, const std::string& name);
  /// The reverse of `read`: it packs the values, and leaves what is there in place of a NaN.
  /// Returns how many had to be clamped to the variable's range.
  std::size_t replace(const std::string& variable, const Slab& slab, std::span<const double> values,
                      Interval bounds = {});

 private:
  NetcdfFile(std::filesystem::path path, bool writing);
  void check(int status, const std::string& subject = "") const;
  void start(int mode, const std::string& title, int layout);
  void check_complete() const;
  void check_fits(const std::string& variable, const Slab& slab, std::size_t values) const;
  [[nodiscard]] double fill_of(const std::string& variable) const;
  [[nodiscard]] int find_id(const std::string& variable, int& id) const;
  [[nodiscard]] int id_of(const std::string& variable) const;

  [[nodiscard]] int type_of(const std::string& variable) const;
  [[nodiscard]] Packing packing_of(const std::string& variable) const;
  void narrow_to_valid_range(const std::string& variable, Packing& packing) const;

  std::filesystem::path path_;
  bool writing_;
  int id_ = -1;
  bool is_a_group_ = false;
  Selection selected_;
  mutable std::map<std::string, int> variable_ids_;  ///< The library is slow to find a name.
};

}  // namespace volley
