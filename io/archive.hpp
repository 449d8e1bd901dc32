#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/parallel/communicator.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/range.hpp"
#include "io/journal.hpp"
#include "io/netcdf/joint_writer.hpp"

namespace volley {

/// The numbers of a checkpoint, in a netCDF file. Each call saves its argument or restores it, so
/// one function can describe an object for both. What all ranks have, rank 0 writes. What they
/// share, each writes and reads for itself.
/// A failure is held back until `close`, so that the ranks stay in step.
class Archive {
 public:
  enum class Direction : std::uint8_t { save, restore };

  /// Version 1 had no journals: each checkpoint held all the diagnostics so far.
  /// Version 2 had a variable for each of a smoother's lagged ensembles.
  static constexpr int format_version = 3;

  /// `previous` is the run's last checkpoint, if it has one.
  Archive(const std::filesystem::path& folder, Direction direction, Communicator& comm,
          std::filesystem::path previous = {});

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] bool is_restoring() const { return direction_ == Direction::restore; }

  /// Whether there is something of this name to restore. One of an earlier version may lack it.
  [[nodiscard]] bool has(const std::string& name) const {
    return is_restoring() && stored_->has_variable(name);
  }

  void entry(const std::string& name, std::vector<double>& values);
  void entry(const std::string& name, std::string& text);
  template <typename... Numbers>
  void numbers(const std::string& name, Numbers&... numbers) {
    std::vector<double> values{static_cast<double>(numbers)...};
    entry(name, values);
    values.resize(sizeof...(numbers));
    std::size_t next = 0;
    ((numbers = static_cast<Numbers>(values[next++])), ...);
  }
  /// Something on rank 0 that only grows. `save` adds what is new since the previous checkpoint to
  /// a journal that they share, and `restore` is given every record again.
  void journal(const std::string& name, const std::function<void(Journal&)>& save,
               const Journal::Reader& restore);

  /// A file that is being written, on rank 0. Checkpoints share one copy of it, and a journal of
  /// what has been written since.
  void entry(const std::string& name, OutputFile& file);

  /// Rows of `length` that the ranks share in order, of which `mine` are this one's. `row` gives
  /// the start of one, whose values lie `stride` apart. Collective.
  void rows(const std::string& name, Range mine, std::size_t length, std::size_t stride,
            const std::function<double*(std::size_t)>& row);
  /// An ensemble, with a row for each member. Collective.
  void members(const std::string& name, EnsembleComplete& ensemble,
               const Distribution& distribution) {
    members(name, {&ensemble, 1}, distribution);
  }
  /// Several of one size, one after another. Collective.
  void members(const std::string& name, std::span<EnsembleComplete> ensembles,
               const Distribution& distribution);
  /// A vector of `length`, of which `values` are this rank's, from `first` on. Collective.
  void stretch(const std::string& name, std::size_t length, std::size_t first,
               std::span<double> values);
  /// Collective.
  void close();

 private:
  void attempt(const std::function<void()>& work);
  void settle();
  [[nodiscard]] NetcdfFile& file() { return is_restoring() ? *stored_ : output_->here(); }
  void define(const std::string& name, const std::vector<std::size_t>& shape);
  [[nodiscard]] JointWriter writer_for(const std::string& name,
                                       const std::vector<std::size_t>& shape);
  void inherit(const std::string& name) const;

  std::filesystem::path folder_;
  std::filesystem::path previous_;
  Direction direction_;
  Communicator& comm_;
  std::optional<NetcdfFile> stored_;  ///< When restoring.
  std::optional<OutputFile> output_;  ///< When saving, on rank 0.
  std::optional<Error> failure_;
  /// These wait until `close`, since netCDF is slow to go between defining and writing.
  std::vector<Named<std::vector<double>>> unwritten_;
};

}  // namespace volley
