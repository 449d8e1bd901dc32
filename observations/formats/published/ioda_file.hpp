#pragma once

#include "core/units.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "observations/formats/published/collector.hpp"

namespace volley {

/// The variables of an IODA file, in any of its layouts. The first has names such as
/// "air_temperature@ObsValue", the second has groups, and the third writes "airTemperature". So a
/// variable is asked for by its key, which is its name in lower case and without underscores.
class IodaFile {
 public:
  struct Variable {
    const NetcdfFile* file;
    std::string stored;  ///< Its name in that file or group.
    std::string name;    ///< The same, without any group.

    /// Converted to the `wanted` unit, unless either has none. The marks of missing values become
    /// NaN.
    [[nodiscard]] std::vector<double> read(std::string_view wanted = "") const;
    [[nodiscard]] std::string units() const;
  };

  /// The file must outlive it.
  explicit IodaFile(const NetcdfFile& file);

  /// By their keys.
  [[nodiscard]] const std::map<std::string, Variable>& group(const std::string& name) const;
  /// The first of these that the group has, or null.
  [[nodiscard]] const Variable* find(const std::string& group, const Names& keys) const;

  /// Each location's station, time and position, with no level.
  [[nodiscard]] std::vector<Origin> origins() const;
  /// A value for each location. They are NaN if it has no such variable.
  [[nodiscard]] std::vector<double> metadata(const Names& keys, std::string_view units) const;
  /// The numbers of the channels along a dimension.
  [[nodiscard]] std::vector<double> channels(const NetcdfFile::Dimension& dimension) const;
  [[nodiscard]] const NetcdfFile::Dimension& locations() const { return locations_; }

 private:
  [[nodiscard]] std::vector<std::optional<Time>> times() const;
  [[nodiscard]] Names stations() const;

  const NetcdfFile& file_;
  std::map<std::string, NetcdfFile> groups_;
  std::map<std::string, std::map<std::string, Variable>> variables_;
  NetcdfFile::Dimension locations_;
};

bool is_ioda(const NetcdfFile& file);

/// For the variable of that name. It changes nothing if either unit is empty, and nor does any name
/// of a salinity's. Throws if there is no such conversion.
Conversion ioda_conversion(const std::string& name, const std::string& from, std::string_view to);

}  // namespace volley
