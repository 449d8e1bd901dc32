#include "bindings/embedded/scattered_state.hpp"

#include <numeric>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "localization/regions.hpp"

namespace volley {

/// The locations that one rank knows: those of its block, and some others.
class ScatteredState::KnownLocations {
 public:
  KnownLocations(Range block, std::span<const Located> known)
      : block_(block), in_block_(block.size()) {
    for (const Located& one : known) in_block_[one.element - block.begin] = one.location;
  }

  void add(std::span<const Located> more) {
    std::ranges::copy_if(more, std::back_inserter(others_),
                         [&](const Located& one) { return !block_.contains(one.element); });
    std::ranges::sort(others_, {}, &Located::element);
    const auto is_same = [](const Located& a, const Located& b) { return a.element == b.element; };
    others_.erase(std::unique(others_.begin(), others_.end(), is_same), others_.end());
  }

  [[nodiscard]] const Location& operator[](std::size_t element) const {
    if (block_.contains(element)) return in_block_[element - block_.begin];
    const auto found = std::ranges::lower_bound(others_, element, {}, &Located::element);
    if (found == others_.end() || found->element != element)
      throw std::logic_error("a rank was asked where another's element is");
    return found->location;
  }

 private:
  Range block_;
  std::vector<Location> in_block_;
  std::vector<Located> others_;
};

/// Points in no order, which can be located and nothing more.
class ScatteredState::PartialGrid final : public Grid {
 public:
  PartialGrid(std::shared_ptr<const KnownLocations> locations, Range elements, const Domain& domain,
              Vertical vertical)
      : locations_(std::move(locations)),
        elements_(elements),
        domain_(domain),
        vertical_(vertical) {}

  [[nodiscard]] Geometry geometry() const override {
    if (domain_.is_a_plane()) return Geometry::plane;
    return domain_.is_curved ? Geometry::sphere : Geometry::ring;
  }
  [[nodiscard]] const Domain& domain() const override { return domain_; }
  [[nodiscard]] std::size_t size() const override { return elements_.size(); }
  [[nodiscard]] VerticalScale vertical() const override { return {vertical_}; }
  [[nodiscard]] Location location(std::size_t point) const override {
    return (*locations_)[elements_.begin + point];
  }

  [[nodiscard]] std::vector<Axis> axes() const override { throw no_grid(); }
  [[nodiscard]] double area(std::size_t /*point*/) const override { throw no_grid(); }
  void interpolate(const Location& /*where*/, std::vector<Term>& /*terms*/) const override {
    throw no_grid();
  }
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t /*stride*/) const override {
    throw no_grid();
  }
  [[nodiscard]] Location sample(const std::array<double, 3>& /*uniform*/) const override {
    throw no_grid();
  }

 private:
  static Error no_grid() { return bad_input("it needs a grid, and Volley has only positions"); }

  std::shared_ptr<const KnownLocations> locations_;
  Range elements_;
  Domain domain_;
  Vertical vertical_;
};

ScatteredState::ScatteredState(const Points& points, const Names& variables, const Domain& domain,
                               Vertical vertical, const Holders& holders, Communicator& comm)
    : count_(points.count),
      variables_(variables),
      holders_(holders),
      comm_(comm),
      numbers_(points.numbers, points.numbers + points.count) {
  mine_.reserve(count_);
  for (std::size_t i = 0; i < count_; ++i) mine_.push_back({0, points.location(i, vertical)});
  const auto listed = [&](std::size_t i) {
    const auto& [x, y, z, kind] = mine_[i].location;
    return Listed{
        numbers_[i], points.kind_of(i, 0),
        comm.size() == 1 ? 0 : hash_of(std::array{x, y, z}, static_cast<std::uint64_t>(kind))};
  };
  const Numbering numbering = global_numbering(
      count_, listed, variables.size(), holders,
      [&](const Listed& one) { return name_of(one.number, one.group); }, comm);
  for (std::size_t i = 0; i < count_; ++i) mine_[i].element = numbering.places[i];
  share_blocks(std::reduce(numbering.sizes.begin(), numbering.sizes.end()));

  std::vector<Variable> fields;
  for (Range part; const std::size_t size : numbering.sizes) {
    part = {part.end, part.end + size};
    fields.push_back({variables[fields.size()],
                      std::make_shared<PartialGrid>(locations_, part, domain, vertical)});
  }
  comm.together([&] { space_ = std::make_shared<StateSpace>(std::move(fields)); });
}

std::string ScatteredState::name_of(std::int64_t number, std::size_t variable) const {
  return fmt::format("element {}{}", number,
                     variables_.size() > 1 ? " of " + excerpt(variables_[variable]) : "");
}

/// An analysis starts from each rank's block, and from the landmarks.
void ScatteredState::share_blocks(std::size_t size) {
  const Range block = share(size, comm_.size(), comm_.rank());
  if (comm_.size() == 1) {
    locations_ = std::make_shared<KnownLocations>(block, mine_);
    return;
  }
  const Delivery delivery(
      count_, [&](std::size_t i) { return part_with(mine_[i].element, size, comm_.size()); },
      comm_);
  locations_ = std::make_shared<KnownLocations>(
      block, delivery.send([&](std::size_t i) { return mine_[i]; }));
  std::vector<Located> known;
  for (const std::size_t element : landmarks(size)) {
    if (block.contains(element)) known.push_back({element, (*locations_)[element]});
  }
  locations_->add(comm_.concatenate<Located>(known));
}

void ScatteredState::require_finite(const double* values) const {
  const Range members = holders_.members_on[comm_.rank()];
  const std::span<const double> all(values, members.size() * count_);
  if (values == nullptr && !all.empty()) throw bad_input("the state's values are needed");
  if (all_finite(all)) return;
  const auto at = static_cast<std::size_t>(
      std::ranges::find_if(all, [](double value) { return !std::isfinite(value); }) - all.begin());
  throw bad_input("{} is {} in member {}; leave out any element that has no value",
                  name_of(numbers_[at % count_], space_->number_of(mine_[at % count_].element)),
                  all[at], holders_.number_of(members.begin + at / count_));
}

void ScatteredState::hand_over_to(const Distribution& distribution) {
  const Distribution::Rule& rule = distribution.rule();
  const auto rank_of = [&](std::size_t i) {
    return rule.rank_at ? rule.rank_at(mine_[i].location) : rule.owner_of(mine_[i].element);
  };
  Delivery delivery(count_, rank_of, comm_);
  if (comm_.size() > 1) locations_->add(delivery.send([&](std::size_t i) { return mine_[i]; }));
  std::vector<std::size_t> slots = delivery.send([&](std::size_t i) { return mine_[i].element; });
  for (std::size_t& slot : slots) slot = distribution.slot_of(slot).value();
  transpose_.emplace(count_, std::move(delivery), std::move(slots), holders_, comm_);
}

}  // namespace volley
