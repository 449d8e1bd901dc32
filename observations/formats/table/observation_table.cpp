#include <algorithm>
#include <cmath>
#include <map>

#include "io/csv.hpp"
#include "io/text_file.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/formats/stretches.hpp"
#include "observations/formats/table/table_doubts.hpp"
#include "observations/formats/table/table_stretch.hpp"
#include "observations/formats/table/table_times.hpp"

namespace volley {
namespace {

/// The names that a column may have. Those of `others` count only if it has none of the usual ones.
struct Heading {
  Names usual;
  Names others{};

  [[nodiscard]] Names all() const { return concatenate(usual, others); }

  [[nodiscard]] std::optional<std::size_t> in(const CsvFile& file) const {
    const std::optional<std::size_t> found = file.find(usual);
    return found ? found : file.find(others);
  }
};

struct Headings {
  Heading type{{"type"}, {"obs_type", "observation_type"}};
  Heading variance{{"error_variance"},
                   {"variance", "error_var", "err_var", "obs_err_var", "obs_error_variance"}};
  Heading deviation{{"sigma", "sd", "std", "stdev", "stddev", "error_sd", "error_std",
                     "standard_deviation", "error_standard_deviation"}};
  Heading value{{"value", "observation"}, {"obs", "observed", "observations", "obs_value"}};
  Heading flag{{"input_flag"},
               {"qc", "qc_flag", "data_qc", "flag", "quality_flag", "quality_control"}};
  Heading y{{"latitude", "lat"}};
  Heading x{{"longitude", "lon", "long"}, {"lng"}};

  [[nodiscard]] Names all() const {
    Names names = concatenate(TimeColumns::names(), {"location", "x", "y", "truth", "type_lines",
                                                     "vertical", "vertical_kind"});
    for (const Heading* one : {&type, &variance, &deviation, &value, &flag, &y, &x})
      names = concatenate(names, one->all());
    return names;
  }
};

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& name, DateOrder order,
              const Headings& headings = {})
      : file_(observation_cells(text, name)),
        times_(file_, order, sequence_.warnings),
        type_(*headings.type.in(file_)),
        variance_(headings.variance.in(file_)),
        error_(variance_ ? *variance_ : *headings.deviation.in(file_)),
        value_(headings.value.in(file_)),
        truth_(file_.find({"truth"})),
        lines_(file_.find({"type_lines"})),
        vertical_(file_.find({"vertical"})),
        unit_(file_.find({"unit", "units"})),
        y_(headings.y.in(file_)),
        x_(file_.column(!y_ && is_on_a_plane()         ? Names{"x"}
                        : !y_                          ? Names{"location", "latitude", "x with y"}
                        : file_.find(headings.x.usual) ? headings.x.usual
                                                       : headings.x.all())) {
    if (value_ && file_.heading(*value_) == "obs" && numbers_the_rows(file_, *value_))
      value_.reset();
    check_error_column(file_, error_, variance_.has_value());
    find_flag(headings.flag);
    find_vertical();
    if (y_) {
      x_unit_ = file_.unit_size(x_, Measure::angle, radians_per_degree);
      y_unit_ = file_.unit_size(*y_, Measure::angle, radians_per_degree);
    }
    sequence_.domain = y_ ? sphere_domain() : ring_domain();
    if (!y_ && is_on_a_plane()) find_plane();
    sequence_.has_values = value_.has_value();
    sequence_.warnings = concatenate(file_.warnings(), sequence_.warnings);
    if (!value_)
      warn(
          "there is no column 'value', so it is a network, whose values a run draws from the "
          "truth");
  }

  ObservationSequence read(Detail detail = Detail::essentials) && {
    const std::optional<std::size_t> station =
        detail == Detail::all ? station_column() : std::nullopt;
    for (std::size_t row = 0; row < file_.rows(); ++row) {
      const Observation observation{location(row),
                                    times_(row),
                                    optional(row, value_, missing),
                                    error_variance(row),
                                    optional(row, truth_, missing),
                                    optional(row, flag_, 0),
                                    type(row)};
      file_.blame(row, error_, [&] { sequence_.add(observation); });
      note_unit(row, observation.type);
      if (station) sequence_.stations.emplace_back(file_.text(row, *station));
      if (lines_) sequence_.details.push_back({{}, std::string(file_.text(row, *lines_))});
    }
    if (const std::optional<double> mark = likely_mark(sequence_.observations))
      warn(fmt::format("{} is read as a value; leave the cell of a missing one empty", *mark));
    return std::move(sequence_);
  }

  TablePart read_part() && {
    require_ordinary(file_.rows() > 0);
    // Whether such a column just counts the rows shows only in all of them.
    const std::optional<std::size_t> obs = file_.find({"obs"});
    require_ordinary(!obs || (file_.text(0, *obs) != "0" && file_.text(0, *obs) != "1"));
    const std::string choices = fmt::format("{} {} {}", file_.has_decimal_commas(),
                                            file_.has_decimal_points(), times_.inferences());
    const std::string without_a_line = file_.name() + ": ";
    ObservationSequence sequence = std::move(*this).read();
    // The lines of a part have other numbers than in the file.
    for (const std::string& warning : sequence.warnings)
      require_ordinary(warning.starts_with(without_a_line));
    // The warnings also show which column was taken for the flag.
    std::string inferences = choices + join(sequence.warnings);
    return {std::move(sequence), std::move(inferences)};
  }

 private:
  void warn(std::string_view cause) {
    sequence_.warnings.push_back(fmt::format("{}: {}", file_.name(), cause));
  }

  [[nodiscard]] bool is_on_a_plane() const {
    return !file_.find({"location"}) && file_.find({"x"}) && file_.find({"y"});
  }

  /// It takes the unit of x, and has no periods until it meets its model.
  void find_plane() {
    y_ = file_.column({"y"});
    if (vertical_) throw bad_input("{}: a plane has no vertical positions", file_.name());
    const double metres = file_.unit_size(x_, Measure::length, missing);
    const double of_y = file_.unit_size(*y_, Measure::length, missing);
    if (std::isnan(metres) != std::isnan(of_y))
      throw bad_input("{}: x and y must both have a unit, or neither", file_.name());
    x_unit_ = 1;
    y_unit_ = std::isnan(metres) ? 1 : of_y / metres;
    sequence_.domain =
        plane_domain({DomainAxis::closed, DomainAxis::closed}, std::string(file_.unit(x_)));
  }

  [[nodiscard]] std::optional<std::size_t> station_column() const {
    return Heading{{"station"}, {"station_id"}}.in(file_);
  }

  /// Under another name than its own, the column may hold something else, such as letters.
  void find_flag(const Heading& heading) {
    flag_ = file_.find(heading.usual);
    if (flag_) return;
    if (file_.find({"quality"}))
      warn("the column 'quality' is not read; if higher numbers are worse, name it input_flag");
    for (const std::string& name : heading.others) {
      const std::optional<std::size_t> column = file_.find({name});
      if (!column) continue;
      bool is_numeric = true;
      for (std::size_t row = 0; row < file_.rows(); ++row) {
        const std::string_view cell = file_.text(row, *column);
        is_numeric = is_numeric && (is_blank(cell) || cell.find_first_not_of("0123456789+-.,") ==
                                                          std::string_view::npos);
      }
      if (is_numeric && !flag_)
        flag_ = column;
      else
        warn(
            fmt::format("the column '{}' is not read; the incoming flag is one column of numbers, "
                        "best named input_flag",
                        name));
    }
  }

  void find_vertical() {
    if (vertical_)
      kind_ = file_.column({"vertical_kind"});
    else
      for (const std::string& name : unread_heights(file_))
        warn(fmt::format(
            "the column '{}' is not read; heights go in the columns vertical and vertical_kind",
            printable(name)));
  }

  [[nodiscard]] double optional(std::size_t row, std::optional<std::size_t> column,
                                double otherwise) const {
    if (!column || is_blank(file_.text(row, *column))) return otherwise;
    const double value = file_.number(row, *column);
    return is_missing_mark(value) ? otherwise : value;
  }

  [[nodiscard]] double error_variance(std::size_t row) const {
    const double given = optional(row, error_, missing);
    return variance_ ? given : given * std::abs(given);  // A negative one stays so, to be refused.
  }

  void note_unit(std::size_t row, std::int64_t type) {
    const std::string_view unit = unit_    ? file_.text(row, *unit_)
                                  : value_ ? file_.unit(*value_)
                                           : std::string_view();
    if (unit.empty()) {
      if (!variance_ && !file_.unit(error_).empty())
        sequence_.value_units.try_emplace(type, file_.unit(error_));
      return;
    }
    const auto [known, is_new] = sequence_.value_units.try_emplace(type, unit);
    if (is_new) check_error_unit(file_, row, error_, variance_.has_value(), unit);
    const std::string& first = known->second;
    if (!unit_ || !need_converting(first, unit)) return;
    throw file_.error(
        row, *unit_,
        fmt::format("this type has values in both {} and {}", excerpt(first), excerpt(unit)));
  }

  /// The kind that a row names, and what its number must be multiplied by.
  [[nodiscard]] VerticalScale vertical_scale(std::size_t row) const {
    const std::string word = lower_case(file_.text(row, kind_));
    for (const auto& [stem, kind, measure] :
         {std::tuple{std::string_view("pressure"), Vertical::pressure, Measure::pressure},
          {"height", Vertical::height, Measure::length}}) {
      if (!word.starts_with(stem)) continue;
      const std::optional<double> own =
          size_of_unit(word.substr(std::min(word.size(), stem.size() + 1)), measure);
      // A heading such as "vertical (hPa or m)" leaves it to the rows.
      const std::optional<double> common = size_of_unit(file_.unit(*vertical_), measure);
      if (own && common && *own != *common)
        throw file_.error(row, kind_,
                          fmt::format("{} is at odds with the heading's {}", excerpt(word),
                                      excerpt(file_.unit(*vertical_))));
      if (own || (common && word == stem)) return {kind, own ? *own : *common};
    }
    for (const Vertical kind :
         {Vertical::none, Vertical::surface, Vertical::level, Vertical::scale_height}) {
      if (word == vertical_name(kind)) return {kind};
    }
    throw file_.error(
        row, kind_,
        fmt::format("expected one of {} or pressure_hPa, but found {}",
                    join({vertical_names.begin(), vertical_names.end()}), excerpt(word)));
  }

  [[nodiscard]] Location location(std::size_t row) const {
    if (!y_) return {optional(row, x_, missing)};
    Location where{optional(row, x_, missing) * x_unit_, optional(row, y_, missing) * y_unit_};
    const double z = optional(row, vertical_, missing);
    if (!vertical_ || (file_.text(row, kind_).empty() && std::isnan(z))) return where;
    const VerticalScale scale = vertical_scale(row);
    where.vertical = scale.kind;
    where.z = z * scale.unit;
    if (std::isnan(z) && !has_a_level(scale.kind))
      where.z = is_blank(file_.text(row, *vertical_)) ? 0 : dart_missing;
    return where;
  }

  std::int64_t type(std::size_t row) {
    const std::string_view name = file_.text(row, type_);
    const std::int64_t identity = parse_integer(name).value_or(0);
    if (identity < 0 && identity >= -(std::int64_t{1} << 31)) return identity;
    const auto [known, is_new] = numbers_.try_emplace(name);
    if (!is_new) return known->second;
    if (name.empty() ||
        std::ranges::any_of(name, [](unsigned char c) { return c < ' ' || c == ','; })) {
      throw file_.error(row, type_, "expected a name with no comma, but found " + excerpt(name));
    }
    std::int64_t& number = known->second;
    file_.blame(row, type_, [&] { number = sequence_.number_of_type(name); });
    return number;
  }

  ObservationSequence sequence_;
  CsvFile file_;
  TableTimes times_;
  std::size_t type_;
  std::optional<std::size_t> variance_;
  std::size_t error_;  ///< That column, or else the one of standard deviations.
  std::optional<std::size_t> value_;
  std::optional<std::size_t> truth_;
  std::optional<std::size_t> lines_;
  std::optional<std::size_t> vertical_;
  std::optional<std::size_t> unit_;
  std::optional<std::size_t> y_;
  std::size_t x_;
  std::optional<std::size_t> flag_;
  std::size_t kind_ = 0;
  double x_unit_ = 1;
  double y_unit_ = 1;
  std::map<std::string_view, std::int64_t> numbers_;  ///< Of the types.
};

}  // namespace

bool is_missing_mark(double value) {
  constexpr double netcdf_fill = 9.96921e36;
  return value == dart_missing || std::abs(value / netcdf_fill - 1) < 1e-2;
}

bool is_blank(std::string_view cell) {
  constexpr std::array<std::string_view, 8> blanks{"",     "nan",  "na",      "n/a",
                                                   "#n/a", "null", "missing", "-"};
  return cell.size() <= 7 && std::ranges::find(blanks, lower_case(cell)) != blanks.end();
}

CsvFile observation_cells(std::string_view text, const std::string& name) {
  const Headings headings;
  return {text,
          name,
          {headings.type.all(), concatenate(headings.variance.all(), headings.deviation.all())},
          headings.all()};
}

TablePart parse_table_part(std::string_view text, const std::string& name, DateOrder order) {
  return TableReader(text, name, order).read_part();
}

ObservationSequence parse_observation_table(std::string_view text, const std::string& name,
                                            DateOrder order, Detail detail) {
  return TableReader(text, name, order).read(detail);
}

ObservationFormat table_format() {
  return {.extensions = {".csv"},
          .only_read = {".tsv", ".txt"},
          .takes_date_order = true,
          .read =
              [](const std::filesystem::path& path, Detail detail, DateOrder order) {
                return parse_observation_table(read_text_file(path), path.string(), order, detail);
              },
          .read_stretch = read_table_stretch,
          .write =
              [](const std::filesystem::path& path, ObservationSequence&& sequence) {
                sequence.move_to(TimeAxis());
                write_text_file(path, format_observation_table(sequence));
              }};
}

}  // namespace volley
