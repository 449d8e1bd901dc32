#include "app/observation_checks.hpp"

#include <cmath>
#include <map>

namespace volley {
namespace {

bool is_in_domain(const Location& where, Geometry geometry) {
  if (geometry == Geometry::ring) return where.x >= 0 && where.x <= 1;
  return std::abs(where.x) <= 7 && std::abs(where.y) <= 1.571 && std::isfinite(where.z);
}

const char* name_of(Vertical kind) {
  if (kind == Vertical::level) return "model levels";
  if (kind == Vertical::pressure) return "pressures";
  if (kind == Vertical::height) return "heights";
  return kind == Vertical::scale_height ? "scale heights" : "no levels";
}

}  // namespace

void fit_to_domain(const Section& observations, ObservationSequence& sequence,
                   const StateSpace& space) {
  const bool on_ring = space.geometry() == Geometry::ring;
  if (!sequence.observations.empty() && sequence.geometry != space.geometry()) {
    throw observations.error(
        "file", on_ring ? "it has locations on the sphere, but the model is a ring"
                        : "it has locations on a ring, but the model is on the sphere");
  }
  std::size_t astray = 0;
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    Observation& observation = sequence.observations[k];
    if (observation.is_identity() && observation.element() >= space.size()) {
      throw observations.error(
          "file", fmt::format("observation {} is of state element {}, but the state has {}", k + 1,
                              observation.element() + 1, space.size()));
    }
    if (is_in_domain(observation.location, space.geometry())) continue;
    if (observation.is_identity()) {
      observation.location = space.location(observation.element());
    } else {
      observation.location.y = missing;  // No operator can take it for a place.
      ++astray;
    }
  }
  if (astray == 0) return;
  observations.warn(
      "file",
      fmt::format("{} of its positions are missing or are not {}, so they are not used", astray,
                  on_ring ? "fractions of the ring"
                          : "on the sphere, in an obs_seq's radians or another file's degrees"));
}

void refuse_perfect_observations(const Section& observations, const ObservationSequence& sequence) {
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    const Observation& observation = sequence.observations[k];
    if (observation.error_variance != 0 ||
        (sequence.has_values && !std::isfinite(observation.value)))
      continue;
    throw observations.error(
        "file",
        fmt::format(
            "observation {} has an error variance of 0, which only filter.method: kalman can take",
            k + 1));
  }
}

void warn_of_vertical_misfits(const Section& types, const ObservationSequence& sequence,
                              std::size_t type, const Variable& variable) {
  const Vertical own = variable.grid->vertical().kind;
  const bool has_one_level = variable.grid->thinned(variable.size()).size() == 1;
  std::map<Vertical, std::size_t> misfits;
  for (const Observation& observation : sequence.observations) {
    const Vertical kind = observation.location.vertical;
    const bool has_no_level = kind == Vertical::none || kind == Vertical::surface;
    if (observation.type != static_cast<std::int64_t>(type) || kind == own ||
        (has_no_level && has_one_level))
      continue;
    ++misfits[kind];
  }
  for (const auto& [kind, count] : misfits) {
    types.warn(
        sequence.type_names[type],
        fmt::format(
            "{} have {} and '{}' has {}, so {}", count, name_of(kind), variable.name, name_of(own),
            own == Vertical::none ? "they are taken to be on its surface" : "they are not used"));
  }
}

}  // namespace volley
