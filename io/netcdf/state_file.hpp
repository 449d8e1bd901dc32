#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "core/parallel/ensemble.hpp"
#include "core/parallel/moments.hpp"
#include "io/netcdf/fields.hpp"

namespace volley {

/// States at one time, in DART's single-file layout.
class StateFile {
 public:
  StateFile(const std::filesystem::path& path, const std::string& title, const StateSpace& space,
            const TimeAxis& axis, Time time);

  /// VAR(time, member, ...).
  void define_members(std::size_t members);
  void write_member(std::size_t member, std::span<const double> state);
  /// A field with no member dimension.
  void write(const Field& field, std::span<const double> values);

  void close() { file_.close(); }

 private:
  OutputFile file_;
  const StateSpace& space_;
};

/// Returns the digest of an ensemble, and writes its members to `file` if there is one. Both exist
/// on rank 0 alone, which never holds more than one member beyond its own.
std::string write_members(const StateComplete& ensemble, std::optional<StateFile>& file,
                          Communicator& comm);

/// Writes a mean, its spread and any other fields to `file`, if rank 0 has one. Collective.
void write_estimate(const Moments& moments, const std::vector<FieldValues>& fields,
                    std::optional<StateFile>& file, Communicator& comm);

}  // namespace volley
