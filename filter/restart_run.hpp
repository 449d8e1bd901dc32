#pragma once

#include <filesystem>
#include <optional>

#include "filter/estimator.hpp"
#include "filter/output/work_folder.hpp"
#include "io/ensembles/stored_ensemble.hpp"

namespace volley {

/// The restart files of an external model's members, or of its truth, as its program advances them.
/// They carry the variables that are not analysed from cycle to cycle. All calls are collective.
class RestartRun {
 public:
  /// Of the first `members` of `start`.
  RestartRun(Context context, StoredEnsemble start, std::size_t members, bool is_truth)
      : context_(std::move(context)),
        files_(std::move(start)),
        members_(members),
        is_truth_(is_truth) {}

  /// As they now are.
  [[nodiscard]] const StoredEnsemble& files() const { return files_; }

  /// Puts the members into new copies of the files, has the program advance those, and reads the
  /// members back.
  void forecast(const Cycle& cycle, EnsembleComplete& members, const Distribution& distribution);
  void checkpoint(Archive& archive);

 private:
  [[nodiscard]] std::string name() const { return is_truth_ ? "truth" : "members"; }
  void advance(const Cycle& cycle, std::size_t member, const std::filesystem::path& file) const;
  void move_on_to(const std::filesystem::path& folder);

  Context context_;
  StoredEnsemble files_;
  std::size_t members_;
  bool is_truth_;
  std::filesystem::path folder_;  ///< That holds them, once they are copies.
};

}  // namespace volley
