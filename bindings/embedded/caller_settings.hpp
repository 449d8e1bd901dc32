#pragma once

#include <memory>
#include <string>

#include "app/config/registry.hpp"
#include "core/keys/document.hpp"

namespace volley {

/// Those sections of an experiment that an analysis inside another program needs. Any other has no
/// effect, and draws a warning. Nothing here communicates.
class CallerSettings {
 public:
  /// Throws if the text is no YAML, or has an unknown key.
  CallerSettings(const std::string& text, std::shared_ptr<const Registry> registry);

  /// `model.variables`, or else the one variable `state`.
  [[nodiscard]] Names variables();
  [[nodiscard]] std::optional<Domain> plane();
  /// What the third coordinate of a position is.
  [[nodiscard]] Vertical vertical();
  /// The analysis's observation types are those of `observations.types`, and then one for all
  /// others.
  [[nodiscard]] std::pair<AnalysisSettings, AnalysisPlan> read(
      std::shared_ptr<const StateSpace> space, std::size_t members);
  [[nodiscard]] const Names& warnings() const { return document_.warnings; }

 private:
  std::shared_ptr<const Registry> registry_;
  Document document_;
};

}  // namespace volley
