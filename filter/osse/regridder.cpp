#include "filter/osse/regridder.hpp"

#include "core/error.hpp"

namespace volley {

Regridder::Regridder(const StateSpace& from, const Distribution& from_ranks, const StateSpace& to,
                     const Distribution& to_ranks) {
  to_ranks.comm().together([&] {
    for (const std::size_t element : to_ranks.elements()) {
      const std::size_t first = terms_.size();
      const Variable& wanted = to.variable_at(element);
      if (const Variable* const source = from.find(wanted.name)) {
        source->grid->interpolate(to.location(element), terms_);
        if (terms_.size() == first)
          throw bad_input("truth.model: its grid of '{}' does not cover the model's", wanted.name);
        for (std::size_t t = first; t < terms_.size(); ++t) terms_[t].index += source->offset;
      }
      ends_.push_back(terms_.size());
    }
  });
  halo_.emplace(from_ranks, terms_.size(), [&](std::size_t t) { return terms_[t].index; });
}

std::vector<double> Regridder::operator()(const EnsembleComplete& state) const {
  const Halo::Values values(*halo_, state);
  std::vector<double> found;
  for (std::size_t t = 0; const std::size_t end : ends_) {
    double sum = t == end ? missing : 0;
    for (; t < end; ++t) sum += terms_[t].weight * values[t][0];
    found.push_back(sum);
  }
  return found;
}

}  // namespace volley
