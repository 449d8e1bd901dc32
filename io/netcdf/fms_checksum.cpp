#include "io/netcdf/fms_checksum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/error.hpp"

namespace volley {
namespace {

/// The sum of the values' bits, modulo 2^64. Nothing if any is missing.
std::optional<std::uint64_t> sum_of_bits(const NetcdfFile& file, const std::string& variable) {
  constexpr std::size_t piece = std::size_t{1} << 20U;
  Slab whole;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    whole.start.push_back(0);
    whole.count.push_back(dimension.size);
  }
  std::uint64_t sum = 0;
  std::vector<double> values;
  for (std::size_t first = 0; first < whole.size(); first += piece) {
    values.resize(std::min(piece, whole.size() - first));
    file.read(variable, whole, first, values);
    for (const double value : values) {
      if (std::isnan(value)) return std::nullopt;
      sum += std::bit_cast<std::uint64_t>(value);
    }
  }
  return sum;
}

}  // namespace

void renew_checksum(NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  if (!attributes.contains("checksum")) return;
  constexpr std::size_t digits = 16;
  const std::string& old = attributes["checksum"];
  const bool is_plain = file.holds_doubles(variable) && old.size() <= digits &&
                        old.find_first_not_of("0123456789ABCDEFabcdef") == std::string::npos &&
                        !file.number_attribute(variable, "scale_factor") &&
                        !file.number_attribute(variable, "add_offset");
  const std::optional<std::uint64_t> sum = is_plain ? sum_of_bits(file, variable) : std::nullopt;
  try {
    if (sum) return file.set_attributes(variable, {{"checksum", fmt::format("{:16X}", *sum)}});
  } catch (const Error&) {
    // A classic file has no room for a longer text than it had.
  }
  file.remove_attribute(variable, "checksum");
}

}  // namespace volley
