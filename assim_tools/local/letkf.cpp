#include "assim_tools/local/letkf.hpp"

#include <map>

#include "assim_tools/global/ensemble_space.hpp"
#include "assim_tools/local/transform.hpp"
#include "assim_tools/neighbours.hpp"
#include "assim_tools/regression/adaptation.hpp"
#include "localization/regions.hpp"

namespace volley {
namespace {

ScaledObservations scaled_from(std::span<const AcceptedObservation> accepted, const Rows& priors) {
  ScaledObservations scaled{.length = round_up(priors.length(), lane_multiple)};
  scaled.rows = Buffer(accepted.size() * scaled.stride());
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const std::span<const double> prior = priors[accepted[k].row];
    const double weight = 1 / std::sqrt(accepted[k].error_variance);
    double* const row = scaled.rows.data() + k * scaled.stride();
    for (std::size_t m = 0; m < prior.size(); ++m)
      row[m] = weight * (prior[m] - accepted[k].centre);
    std::fill(row + prior.size(), row + scaled.length, 0.0);
    row[scaled.length] = weight * accepted[k].innovation;
  }
  return scaled;
}

/// Analyses neighbouring tiles together, since they share most of their observations.
class LocalAnalysis {
 public:
  LocalAnalysis(std::size_t members, const ScaledObservations& observations,
                const Localization& localization, Simd simd)
      : members_(members),
        gram_(observations, members, localization, simd),
        transform_(members, observations, simd) {}

  void add(const SitedTile& target) {
    for (std::size_t lane = 0; lane < target.active; ++lane) {
      const Place place{target.site(lane),
                        target.variables == nullptr ? 0 : target.variables[lane]};
      if (last_ == elements_.end() || last_->first != place)
        last_ = elements_.try_emplace(place).first;
      last_->second.push_back({target.tile.values + lane, target.tile.lanes});
    }
  }

  /// Of all that has been added since the last time.
  void analyse(std::span<const Station> nearby) {
    for (const auto& [place, elements] : elements_) {
      gram_.find_weights(place, nearby, transform_.few(), local_);
      if (local_.empty()) continue;
      if (local_.size() <= transform_.few()) {
        if (!transform_.find_from_few(local_)) transform_.find_one_by_one(local_);
        transform_.apply(elements);
        continue;
      }
      crowded_.push_back(place);
      if (crowded_.size() == gram_.most_places()) analyse_crowded(nearby);
    }
    if (!crowded_.empty()) analyse_crowded(nearby);
    elements_.clear();
    last_ = elements_.end();
  }

  [[nodiscard]] double flops() const {
    return transform_.flops() +
           static_cast<double>(pairs_) * static_cast<double>(members_ * (members_ + 3));
  }

 private:
  using Elements = std::map<Place, std::vector<Transform::Element>>;

  void analyse_crowded(std::span<const Station> nearby) {
    pairs_ += gram_.accumulate(crowded_, nearby);
    for (std::size_t p = 0; p < crowded_.size(); ++p) {
      if (!transform_.find_from_sums(gram_, p)) {
        gram_.find_weights(crowded_[p], nearby, std::numeric_limits<std::size_t>::max(), local_);
        transform_.find_one_by_one(local_);
      }
      transform_.apply(elements_[crowded_[p]]);
    }
    crowded_.clear();
  }

  std::size_t members_;
  GramKernel gram_;
  Transform transform_;
  Elements elements_;
  Elements::iterator last_ = elements_.end();
  std::vector<Place> crowded_;
  std::vector<WeightedRow> local_;
  std::size_t pairs_ = 0;
};

/// Runs of tiles with about as many sites as the Gram kernel takes at a time.
std::vector<Range> blocks_of(std::span<const Box> boxes, const Layout& layout) {
  std::vector<Range> blocks;
  std::size_t sites = 0;
  for (std::size_t t = 0; t < boxes.size(); ++t) {
    const bool is_same_site = t > 0 && boxes[t - 1].is_point() && boxes[t - 1].low == boxes[t].low;
    const std::size_t more = !boxes[t].is_point() ? layout.tiles()[t].slots.size()
                             : is_same_site       ? 0
                                                  : 1;
    if (t == 0 || sites + more > most_places_together) {
      blocks.push_back({t, t});
      sites = 0;
    }
    sites += more;
    ++blocks.back().end;
  }
  return blocks;
}

}  // namespace

Distribution Letkf::distribute(std::span<const Location> typical) {
  // A site's inverse root costs as much as a thousand observations, in the Gram matrix.
  return balanced_regions(space_, typical, {.upkeep = 1000}, localization_, comm_);
}

void Letkf::settle(const Distribution& distribution) {
  sites_.emplace(distribution.layout(), space_, localization_);
  index_sites(distribution.layout());
}

void Letkf::index_sites(const Layout& layout) {
  blocks_ = blocks_of(sites_->boxes(), layout);
  std::vector<Box> boxes;
  for (const Range block : blocks_) {
    boxes.push_back(sites_->boxes()[block.begin]);
    for (const Box& box : block.of(sites_->boxes())) boxes.back().include(box);
  }
  block_tree_.emplace(boxes, localization_);
  neighbourhood_.emplace(sites_->boxes(), localization_, comm_);
}

void Letkf::adapt(TiledEnsemble& state, const ObservationSpace& observations,
                  const Moments& moments) {
  RegressionKernel kernel(localization_, simd_);
  adapt_to_posterior(state, observations, moments, {space_, *sites_, kernel, {}});
}

std::vector<double> Letkf::update(TiledEnsemble& state, const ObservationSpace& observations) {
  if (localization_.converted_depth > 0) {
    sites_->move_to(state.verticals, state.tiles.layout(), localization_);
    index_sites(state.tiles.layout());
  }
  std::vector<AcceptedObservation> accepted = accepted_of(observations, space_, localization_);
  std::optional<Arrivals> near;
  if (comm_.size() > 1) {
    near.emplace(halo_delivery(accepted, *neighbourhood_, comm_), accepted,
                 observations.member_values());
    accepted = std::move(near->accepted);
  }
  accepted = reaching(accepted, *block_tree_, localization_);
  const Rows& priors = near ? near->rows : observations.member_values();
  if (state.inflation != nullptr) {
    RegressionKernel kernel(localization_, simd_);
    adapt_inflation(state, observations, accepted, priors, {space_, *sites_, kernel, {}});
  }
  const ScaledObservations scaled = scaled_from(accepted, priors);
  near.reset();

  const std::vector<Station> stations = stations_of(accepted);
  LocalAnalysis analysis(state.tiles.members(), scaled, localization_, simd_);
  block_tree_->for_each_reached(stations, [&](std::size_t block, std::span<const Station> nearby) {
    for (std::size_t t = blocks_[block].begin; t < blocks_[block].end; ++t) {
      analysis.add(sites_->of(state.tiles, t));
      for (EnsembleComplete& one : state.earlier) analysis.add(sites_->of(one, t));
    }
    analysis.analyse(nearby);
  });
  cost_.flops += analysis.flops();
  if (state.parameters != nullptr)
    transform(*state.parameters, square_root_update(Projection::of(observations)), simd_);
  return {};
}

}  // namespace volley
