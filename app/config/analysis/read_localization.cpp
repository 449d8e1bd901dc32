#include "app/config/analysis/readers.hpp"
#include "core/elementary.hpp"
#include "core/keys/quantities.hpp"
#include "core/numerics/standard_atmosphere.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

std::size_t read_groups(const Section& section, std::size_t members) {
  const std::size_t groups = section.count("groups", 1);
  if (groups > Localization::most_groups) {
    throw section.error("groups",
                        fmt::format("there may be at most {}", Localization::most_groups));
  }
  if (members % groups != 0 || members / groups < 2) {
    throw section.error("groups", fmt::format("{} members do not make {} equal groups of 2 or more",
                                              members, groups));
  }
  return groups;
}

/// Roughly, from the first level to the last. It need only be right to a factor of a few.
double usual_depth(VerticalCoordinate coordinate) {
  if (coordinate == VerticalCoordinate::level) return 50;
  if (coordinate == VerticalCoordinate::pressure) return 1e5;
  return coordinate == VerticalCoordinate::height ? 1e4 : 3;
}

/// A pressure is put in the other coordinates as the standard atmosphere would have it.
Damping read_damping(const Section& section, VerticalCoordinate coordinate,
                     const AnalysisSettings& analysis) {
  const Lid lid = read_lid(section, "damped_above", analysis.fields.get());
  if (coordinate == VerticalCoordinate::level && !lid.level)
    throw section.mismatch("damped_above",
                           "a model level such as 'level 5', since the localization is in levels");
  if (coordinate == VerticalCoordinate::level) return {*lid.level, 1};
  if (coordinate == VerticalCoordinate::pressure) return {lid.pressure, 1};
  if (coordinate == VerticalCoordinate::log_pressure) return {math::log(lid.pressure), 1};
  return {coordinate == VerticalCoordinate::height ? standard_height(lid.pressure)
                                                   : math::log(1e5 / lid.pressure),
          -1};
}

void read_converted(const Section& section, VerticalCoordinate coordinate,
                    AnalysisSettings& analysis) {
  const Vertical basis = basis_of(coordinate, Vertical::none);
  const bool has_units =
      coordinate == VerticalCoordinate::pressure || coordinate == VerticalCoordinate::height;
  const std::optional<Quantity> given = parse_quantity(section.text("vertical_half_width"));
  if (given && given->unit.empty() == has_units)
    throw section.mismatch(
        "vertical_half_width",
        has_units ? "a number with a unit, such as 200 hPa or 3 km" : "a plain number");
  Localization& localization = analysis.localization;
  localization.vertical = basis;
  localization.vertical_half_width =
      read_vertical_distance(section, "vertical_half_width", {basis});
  localization.converted_depth = usual_depth(coordinate) / localization.vertical_half_width;
  analysis.vertical_positions = section.blame("vertical", [&] {
    return std::make_shared<VerticalPositions>(coordinate, basis, *analysis.fields, *analysis.space,
                                               analysis.nests);
  });
  if (section.has("damped_above"))
    localization.damping = read_damping(section, coordinate, analysis);
}

void read_vertical(const Section& section, AnalysisSettings& analysis) {
  const StateSpace& space = *analysis.space;
  const bool has_levels = std::ranges::any_of(space.variables(), [](const Variable& one) {
    return one.grid->vertical().kind != Vertical::none;
  });
  section.unused_because("without levels and a vertical_half_width", "vertical");
  section.unused_because("without localization.vertical", "damped_above");
  const VerticalCoordinate coordinate =
      has_levels && !section.is("vertical_half_width", "none")
          ? section.choice<VerticalCoordinate>("vertical", vertical_coordinate_names)
          : VerticalCoordinate::own;
  if (coordinate != VerticalCoordinate::own && analysis.fields)
    return read_converted(section, coordinate, analysis);
  const auto own = read_vertical_half_width(section, space);
  if (!own) return;
  if (basis_of(coordinate, own->kind) != own->kind ||
      coordinate == VerticalCoordinate::log_pressure ||
      coordinate == VerticalCoordinate::scale_height)
    throw section.error("vertical",
                        "the model gives no other vertical coordinate than that of its levels");
  analysis.localization.vertical = own->kind;
  analysis.localization.vertical_half_width = own->distance;
  if (std::ranges::any_of(analysis.types, [](const auto& type) { return type.column != nullptr; }))
    analysis.vertical_positions = std::make_shared<VerticalPositions>(
        VerticalCoordinate::own, own->kind, *analysis.fields, space, analysis.nests);
}

/// In the units of a Location. A plain number is in the same unit as a plain common one would be.
double own_depth_of(const ObservationType& type, const Section& section,
                    const AnalysisSettings& analysis) {
  const Localization& localization = analysis.localization;
  const auto& [value, unit] = *type.own_depth;
  const Quantity common = *parse_quantity(section.text("vertical_half_width"));
  if (unit.empty() && common.unit.empty())
    return value * localization.vertical_half_width / common.value;
  const bool may_have_units = localization.vertical != Vertical::level &&
                              (localization.converted_depth == 0 || !common.unit.empty());
  const auto size = size_of_unit(
      unit, localization.vertical == Vertical::pressure ? Measure::pressure : Measure::length);
  if (size && may_have_units && !unit.empty()) return value * *size;
  throw section.error(
      "vertical_half_width",
      fmt::format("that of {} must be written in the same way as this one", type.name));
}

/// The search takes the widest, and each observation then narrows its own.
void read_own_depths(const Section& section, AnalysisSettings& analysis) {
  Localization& localization = analysis.localization;
  double widest = localization.vertical_half_width;
  for (ObservationType& type : analysis.types) {
    if (!type.own_depth) continue;
    if (widest == Localization::unlimited)
      throw section.error(
          "vertical_half_width",
          fmt::format("it is needed, with levels, since {} has one of its own", type.name));
    widest =
        std::max(widest, type.vertical_half_width.emplace(own_depth_of(type, section, analysis)));
    localization.usual_vertical_half_width = localization.vertical_half_width;
  }
  localization.vertical_half_width = widest;
}

SamplingErrorTable read_table_row(const std::filesystem::path& path, std::size_t members) {
  const NetcdfFile file = NetcdfFile::open(path);
  const std::vector<double> sizes = file.read("ens_sizes");
  const auto row = static_cast<std::size_t>(std::ranges::find(sizes, static_cast<double>(members)) -
                                            sizes.begin());
  if (row == sizes.size())
    throw bad_input("it has no row for {} members; sampling_error_correction: true works one out",
                    members);
  const auto read = [&](const char* name) {
    const std::vector<double> all = file.read(name);
    if (all.size() != sizes.size() * SamplingErrorTable::bins)
      throw bad_input("'{}' must have {} bins for each size", name, SamplingErrorTable::bins);
    const auto own = share(all.size(), sizes.size(), row).of(all);
    if (!std::ranges::all_of(own, [](double value) { return std::abs(value) <= 1; }))
      throw bad_input("'{}' has values that are missing, or beyond 1", name);
    return std::vector(own.begin(), own.end());
  };
  return {read("true_corr_mean"), read("alpha")};
}

std::shared_ptr<const SamplingErrorTable> read_sampling_errors(const Section& section,
                                                               std::size_t members) {
  const std::string key = "sampling_error_correction";
  if (section.is_map(key)) {
    const Section map = section.section(key);
    return std::make_shared<SamplingErrorTable>(
        map.blame("table", [&] { return read_table_row(map.file("table"), members); }));
  }
  if (!section.flag(key)) return nullptr;
  if (members < SamplingErrorTable::fewest_members)
    throw section.error(
        key, fmt::format("it needs at least {} members", SamplingErrorTable::fewest_members));
  return std::make_shared<SamplingErrorTable>(SamplingErrorTable::for_members(members));
}

Names taper_names() {
  Names names;
  for (const Taper& taper : built_in_tapers()) names.push_back(taper.name);
  return names;
}

Taper read_taper(const Section& section, std::span<const TaperKind> own_tapers) {
  Names names;
  for (const TaperKind& own : own_tapers) names.push_back(own.name);
  const std::size_t place = section.index("taper", concatenate(names, taper_names()));
  if (place >= own_tapers.size()) return built_in_tapers()[place - own_tapers.size()];
  const TaperKind& own = own_tapers[place];
  return section.blame("taper", [&] {
    return tabulated_taper(own.name, std::bind_front(own.make, section.owned_by(own.name)));
  });
}

}  // namespace

Keys localization_keys() {
  return {
      {"localization.half_width", "none",
       "The half-width of the taper. It is a fraction of the ring, or a distance in "
       "`rad`, `deg` or `km`. On a plane it is in the unit of x and y."},
      {"localization.taper", "gaspari_cohn",
       "The taper's shape, which ends at two half-widths: " + join(taper_names(), ", ") + "."},
      {"localization.vertical", "auto",
       "The vertical coordinate of the taper: `pressure`, `log_pressure`, `scale_height`, `height` "
       "or `level`. `auto` is that of the variables' own levels."},
      {"localization.vertical_half_width", "none",
       "The vertical half-width, in the vertical coordinate's units or with a unit of pressure or "
       "length."},
      {"localization.damped_above", "",
       "A pressure, or a model level such as `level 5`, above which there are no increments. The "
       "increments fade over the two vertical half-widths below it. Inflation still acts there."},
      {"localization.sampling_error_correction", "false",
       "Whether a serial filter weakens each regression by what its sample correlation may owe to "
       "chance (Anderson 2012). It may also be a map with a `table`."},
      {"localization.sampling_error_correction.table", "",
       "DART's netCDF table for that, in place of the one that Volley works out."},
      {"localization.groups", "1",
       "The number of groups in the hierarchical filter (Anderson 2007a). Only the serial filters "
       "take it."},
      {"localization.most_neighbours", "none",
       "An observation gets a narrower taper if more than this many others are within its reach."}};
}

void read_localization(const Section& section, std::span<const TaperKind> own_tapers,
                       AnalysisSettings& analysis) {
  Localization& localization = analysis.localization;
  localization.domain = analysis.space->domain();
  localization.half_width = read_half_width(section, localization.domain);
  read_vertical(section, analysis);
  read_own_depths(section, analysis);
  for (const ObservationType& type : analysis.types) {
    if (type.half_width && *type.half_width != Localization::unlimited) {
      localization.widest_own = std::max(localization.widest_own, *type.half_width);
    }
    localization.excludes_variables = localization.excludes_variables || type.excluded != 0;
  }
  if (analysis.abilities.regresses) {
    localization.groups = read_groups(section, analysis.members);
    localization.sampling_errors = read_sampling_errors(section, analysis.members);
    if (localization.sampling_errors && localization.groups > 1)
      throw section.error("groups", "they cannot be combined with sampling_error_correction");
  }
  for (const char* key : {"taper", "most_neighbours"})
    section.unused_because("without a half_width", key);
  if (localization.is_active()) localization.taper = read_taper(section, own_tapers);
  if (localization.widest() != Localization::unlimited && !section.is("most_neighbours", "none")) {
    localization.most_neighbours = section.count("most_neighbours", 1);
  }
}

}  // namespace volley
