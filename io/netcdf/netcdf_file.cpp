#include "io/netcdf/netcdf_file.hpp"

#include <netcdf.h>
#include <netcdf_filter.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "core/error.hpp"
#include "core/grids/state_space.hpp"
#include "core/range.hpp"
#include "core/version.hpp"
#include "io/netcdf/hdf5.hpp"

namespace volley {
namespace {

using NameBuffer = std::array<char, NC_MAX_NAME + 1>;

double default_fill(nc_type type) {
  if (type == NC_DOUBLE) return NC_FILL_DOUBLE;
  if (type == NC_FLOAT) return NC_FILL_FLOAT;
  if (type == NC_SHORT) return NC_FILL_SHORT;
  if (type == NC_USHORT) return NC_FILL_USHORT;
  if (type == NC_INT) return NC_FILL_INT;
  if (type == NC_UINT) return NC_FILL_UINT;
  if (type == NC_INT64) return static_cast<double>(NC_FILL_INT64);
  if (type == NC_UINT64) return static_cast<double>(NC_FILL_UINT64);
  if (type == NC_BYTE) return NC_FILL_BYTE;
  return type == NC_UBYTE ? NC_FILL_UBYTE : missing;
}

/// HDF5 allows a chunk no more than 4 GiB.
void limit_chunk(std::vector<std::size_t>& chunk) {
  constexpr std::size_t most_values = std::size_t{1} << 27U;
  std::size_t values = 1;
  for (auto length = chunk.rbegin(); length != chunk.rend(); values *= *length++)
    *length = divide_up(*length, divide_up(*length, most_values / values));
}

/// The whole numbers that a type can hold, as far as a double can too.
std::pair<double, double> integer_range(nc_type type, std::size_t bytes, bool marked_unsigned) {
  const double count = std::ldexp(1.0, static_cast<int>(8 * bytes));
  const auto below = [](double end) { return std::floor(std::nextafter(end, 0.0)); };
  if (marked_unsigned || type == NC_UBYTE || type == NC_USHORT || type == NC_UINT ||
      type == NC_UINT64)
    return {0, below(count)};
  return {bytes == 8 ? -below(count / 2) : -count / 2, below(count / 2)};
}

/// The bytes that a name or an attribute's values take in a classic file's header.
std::size_t padded(std::size_t bytes) { return round_up(bytes, 4); }

int open_with(int mode, const std::filesystem::path& path, int& id) {
  std::size_t buffer_size = std::size_t{1} << 18U;
  // An absolute path, because the library takes some relative ones for addresses on the web.
  return nc__open(absolute(path).c_str(), mode, &buffer_size, &id);
}

/// A process cannot have one file open both with HDF5's lock and without it, and a program that has
/// Volley inside it may have opened this one in the usual way.
int open_to_read(const std::filesystem::path& path, int& id) {
  const auto attempt = [&] { return open_with(NC_NOWRITE, path, id); };
  const int status = [&] {
    const WithoutFileLocks unlocked;
    return attempt();
  }();
  return status == NC_EHDFERR ? attempt() : status;
}

bool is_ascii_mark(char c) {
  return std::string_view(R"(!"#$%&'()*+,-./:;<=>?@[\]^_`{|}~)").find(c) != std::string_view::npos;
}

/// HDF5 does not pass on the system's reason.
std::string why_not_written(const std::filesystem::path& path, int status) {
  if (errno == EDQUOT || errno == EFBIG) return std::generic_category().message(errno);
  std::error_code ignored;
  const bool is_full = errno == ENOSPC || space(absolute(path).parent_path(), ignored).available <
                                              std::size_t{1} << 20U;
  return is_full ? "the disk is full" : nc_strerror(status);
}

}  // namespace

std::string netcdf_name(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), NC_MAX_NAME - 16);
  while (length < text.size() && length > 0 &&
         (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U)
    --length;
  std::string name(text.substr(0, length));
  std::ranges::replace_if(
      name, [](unsigned char c) { return c == '/' || c < ' ' || c == 0x7F; }, '_');
  if (name.empty() || is_ascii_mark(name[0])) name.replace(0, 1, "_");
  return name;
}

NetcdfFile::NetcdfFile(std::filesystem::path path, bool writing)
    : path_(std::move(path)), writing_(writing) {}

NetcdfFile::NetcdfFile(NetcdfFile&& other) noexcept
    : path_(std::move(other.path_)),
      writing_(other.writing_),
      id_(std::exchange(other.id_, -1)),
      is_a_group_(other.is_a_group_),
      selected_(std::move(other.selected_)) {}

NetcdfFile::~NetcdfFile() {
  if (id_ >= 0 && !is_a_group_) nc_close(id_);
}

NetcdfFile NetcdfFile::open(const std::filesystem::path& path, int newest) {
  NetcdfFile file(path, false);
  file.check(open_to_read(path, file.id_));
  file.check_complete();
  if (file.number_attribute("", "volley_format_version") > newest)
    throw bad_input("{}: it was written by a newer version of Volley", path.string());
  return file;
}

NetcdfFile NetcdfFile::create(const std::filesystem::path& path, const std::string& title,
                              int layout) {
  NetcdfFile file(path, true);
  file.start(0, title, layout);
  return file;
}

NetcdfFile NetcdfFile::create_wide(const std::filesystem::path& path, const std::string& title) {
  NetcdfFile file(path, true);
#ifdef NC_NODIMSCALE_ATTACH
  file.start(NC_NODIMSCALE_ATTACH, title, format_version);
#else
  file.start(0, title, format_version);
#endif
  return file;
}

void NetcdfFile::start(int mode, const std::string& title, int layout) {
  const WithoutFileLocks unlocked;
  check(nc_create(absolute(path_).c_str(), NC_NETCDF4 | NC_CLOBBER | mode, &id_));
  int old_mode = 0;
  check(nc_set_fill(id_, NC_NOFILL, &old_mode));
  set_attributes(
      "",
      {{"Conventions", "CF-1.9"}, {"title", title}, {"source", fmt::format("Volley {}", version)}});
  set_attribute("", "volley_format_version", std::array{layout});
}

NetcdfFile NetcdfFile::update(const std::filesystem::path& path) {
  NetcdfFile file(path, true);
  const WithoutFileLocks unlocked;
  file.check(open_with(NC_WRITE, path, file.id_));
  return file;
}

void NetcdfFile::close() { check(nc_close(std::exchange(id_, -1))); }

void NetcdfFile::check(int status, const std::string& subject) const {
  if (status == NC_NOERR) return;
  const std::string where = path_.string() + (subject.empty() ? "" : ": '" + subject + "'");
  if (writing_) throw run_failed("cannot write {}: {}", where, why_not_written(path_, status));
  throw bad_input("{}: {}", where, nc_strerror(status));
}

/// The library reads the lost end of a truncated classic file as zeros, without a word. It does not
/// tell where the data end either, so add up the least that the format's header and data can take.
void NetcdfFile::check_complete() const {
  int format = 0;
  check(nc_inq_format(id_, &format));
  if (format == NC_FORMAT_NETCDF4 || format == NC_FORMAT_NETCDF4_CLASSIC) return;
  const std::size_t word = format == NC_FORMAT_CDF5 ? 8 : 4;
  const auto named = [&](const std::string& name) { return word + padded(name.size()); };
  const auto type_size = [&](nc_type type) {
    std::size_t size = 0;
    check(nc_inq_type(id_, type, nullptr, &size));
    return size;
  };
  const auto attribute_bytes = [&](int variable) {
    int count = 0;
    check(nc_inq_varnatts(id_, variable, &count));
    std::size_t bytes = 4 + word;
    for (int a = 0; a < count; ++a) {
      NameBuffer name{};
      nc_type type = NC_NAT;
      std::size_t length = 0;
      check(nc_inq_attname(id_, variable, a, name.data()));
      check(nc_inq_att(id_, variable, name.data(), &type, &length));
      bytes += named(name.data()) + 4 + word + padded(length * type_size(type));
    }
    return bytes;
  };

  std::size_t header = 12 + 3 * word + attribute_bytes(NC_GLOBAL);
  int dimension_count = 0;
  check(nc_inq_ndims(id_, &dimension_count));
  for (int d = 0; d < dimension_count; ++d) {
    NameBuffer name{};
    check(nc_inq_dimname(id_, d, name.data()));
    header += named(name.data()) + word;
  }
  double data = 0;
  for (const std::string& variable : variables()) {
    auto bytes = static_cast<double>(type_size(type_of(variable)));
    for (const Dimension& dimension : dimensions(variable)) {
      bytes *= static_cast<double>(dimension.size);
      header += word;
    }
    data += bytes;
    header += named(variable) + attribute_bytes(id_of(variable)) + 2 * word +
              (format == NC_FORMAT_CLASSIC ? 8 : 12);
  }
  const double needed = static_cast<double>(header) + data;
  if (static_cast<double>(file_size(path_)) < needed) {
    throw bad_input("{}: the file is truncated: it has {} of {:.0f} bytes", path_.string(),
                    file_size(path_), needed);
  }
}

/// Returns the library's status.
int NetcdfFile::find_id(const std::string& variable, int& id) const {
  const auto known = variable_ids_.find(variable);
  if (known != variable_ids_.end()) id = known->second;
  const int status =
      known != variable_ids_.end() ? NC_NOERR : nc_inq_varid(id_, variable.c_str(), &id);
  if (status == NC_NOERR) variable_ids_.try_emplace(variable, id);
  return status;
}

int NetcdfFile::id_of(const std::string& variable) const {
  int id = NC_GLOBAL;
  if (!variable.empty()) check(find_id(variable, id), variable);
  return id;
}

Names NetcdfFile::variables() const {
  int count = 0;
  check(nc_inq_nvars(id_, &count));
  Names names;
  for (int id = 0; id < count; ++id) {
    NameBuffer name{};
    check(nc_inq_varname(id_, id, name.data()));
    names.emplace_back(name.data());
  }
  return names;
}

bool NetcdfFile::has_variable(const std::string& name) const {
  int id = 0;
  return find_id(name, id) == NC_NOERR;
}

Names NetcdfFile::groups() const {
  int count = 0;
  check(nc_inq_grps(id_, &count, nullptr));
  std::vector<int> ids(static_cast<std::size_t>(count));
  check(nc_inq_grps(id_, &count, ids.data()));
  Names names;
  for (const int id : ids) {
    NameBuffer name{};
    check(nc_inq_grpname(id, name.data()));
    names.emplace_back(name.data());
  }
  return names;
}

NetcdfFile NetcdfFile::group(const std::string& name) const {
  NetcdfFile part(path_, false);
  part.is_a_group_ = true;
  check(nc_inq_grp_ncid(id_, name.c_str(), &part.id_), name);
  return part;
}

bool NetcdfFile::has_dimension(const std::string& name) const {
  int id = 0;
  return nc_inq_dimid(id_, name.c_str(), &id) == NC_NOERR;
}

std::vector<NetcdfFile::Dimension> NetcdfFile::dimensions(const std::string& variable) const {
  int count = 0;
  check(nc_inq_varndims(id_, id_of(variable), &count));
  std::vector<int> ids(static_cast<std::size_t>(count));
  check(nc_inq_vardimid(id_, id_of(variable), ids.data()));
  std::vector<Dimension> dimensions;
  for (const int id : ids) {
    NameBuffer name{};
    std::size_t size = 0;
    check(nc_inq_dim(id_, id, name.data(), &size));
    dimensions.push_back({name.data(), size});
  }
  return dimensions;
}

Slab NetcdfFile::whole_slab(const std::string& variable) const {
  Slab whole;
  for (const Dimension& dimension : dimensions(variable)) whole.count.push_back(dimension.size);
  whole.start.resize(whole.count.size());
  return whole;
}

std::size_t NetcdfFile::attribute_count(const std::string& variable) const {
  int count = 0;
  check(nc_inq_varnatts(id_, id_of(variable), &count));
  return static_cast<std::size_t>(count);
}

Attributes NetcdfFile::text_attributes(const std::string& variable) const {
  const int id = id_of(variable);
  int count = 0;
  check(nc_inq_varnatts(id_, id, &count));
  Attributes attributes;
  for (int a = 0; a < count; ++a) {
    NameBuffer name{};
    nc_type type = NC_NAT;
    std::size_t length = 0;
    check(nc_inq_attname(id_, id, a, name.data()));
    check(nc_inq_att(id_, id, name.data(), &type, &length));
    if (type == NC_CHAR) {
      std::vector<char> text(length + 1);
      check(nc_get_att_text(id_, id, name.data(), text.data()));
      attributes[name.data()] = trim(text.data());
    } else if (type == NC_STRING && length == 1) {
      char* text = nullptr;
      check(nc_get_att_string(id_, id, name.data(), &text));
      attributes[name.data()] = trim(text == nullptr ? "" : text);
      nc_free_string(1, &text);
    }
  }
  return attributes;
}

std::vector<double> NetcdfFile::numbers(const std::string& variable,
                                        const std::string& name) const {
  std::size_t length = 0;
  if (nc_inq_attlen(id_, id_of(variable), name.c_str(), &length) != NC_NOERR) return {};
  std::vector<double> values(length);
  if (nc_get_att_double(id_, id_of(variable), name.c_str(), values.data()) == NC_NOERR)
    return values;
  // Some writers give a number as text, with or without the f of a float.
  std::string text = text_attributes(variable)[name];
  if (text.ends_with('f') && !text.ends_with("inf")) text.pop_back();
  const std::optional<double> value = parse_number(text);
  return value ? std::vector{*value} : std::vector<double>();
}

double NetcdfFile::fill_of(const std::string& variable) const {
  if (const std::optional<double> own = number_attribute(variable, "_FillValue")) return *own;
  // Bytes often use all their values, and a file that was never filled has no need of a mark.
  const nc_type type = type_of(variable);
  int is_unfilled = 0;
  if (type == NC_BYTE || type == NC_UBYTE)
    check(nc_inq_var_fill(id_, id_of(variable), &is_unfilled, nullptr));
  return is_unfilled != 0 ? missing : default_fill(type);
}

Names NetcdfFile::read_text(const std::string& variable) const {
  const std::vector<Dimension> along = dimensions(variable);
  const bool holds_strings = type_of(variable) == NC_STRING;
  const std::size_t most_bytes = std::max<std::size_t>(1U << 26U, 8 * file_size(path_));
  const std::size_t width = holds_strings || along.empty() ? sizeof(char*) : along.back().size;
  if (along.size() != (holds_strings ? 1 : 2) || width == 0 || along[0].size > most_bytes / width)
    throw bad_input("{}: '{}' is not a list of names", path_.string(), variable);
  Names texts;
  if (holds_strings) {
    std::vector<char*> strings(along[0].size);
    check(nc_get_var_string(id_, id_of(variable), strings.data()), variable);
    for (const char* text : strings) texts.emplace_back(trim(text == nullptr ? "" : text));
    nc_free_string(strings.size(), strings.data());
    return texts;
  }
  const std::string all = read_characters(variable);
  for (std::size_t first = 0; first < all.size(); first += width)
    texts.emplace_back(trim(std::string_view(all).substr(first, width)));
  return texts;
}

std::string NetcdfFile::read_characters(const std::string& variable) const {
  require_room_for(variable);
  std::string all(whole_slab(variable).size(), ' ');
  check(nc_get_var_text(id_, id_of(variable), all.data()), variable);
  std::replace(all.begin(), all.end(), '\0', ' ');
  return all;
}

void NetcdfFile::require_room_for(const std::string& variable) const {
  double count = 1;
  for (const Dimension& dimension : dimensions(variable))
    count *= static_cast<double>(dimension.size);
  if (count > 1000 * static_cast<double>(file_size(path_)))
    throw bad_input("{}: '{}' claims {:.0f} values, which the file cannot hold", path_.string(),
                    variable, count);
}

void NetcdfFile::write_text(const std::string& variable, const std::string& dimension,
                            const Names& texts) {
  std::size_t width = 1;
  for (const std::string& text : texts) width = std::max(width, text.size());
  define_dimension(variable + "_length", width);
  std::array<int, 2> ids{};
  check(nc_inq_dimid(id_, dimension.c_str(), ids.data()), dimension);
  check(nc_inq_dimid(id_, (variable + "_length").c_str(), &ids[1]));
  int id = 0;
  check(nc_def_var(id_, variable.c_str(), NC_CHAR, 2, ids.data(), &id), variable);
  const std::array<std::size_t, 2> chunk{
      std::clamp<std::size_t>(texts.size(), 1, 1 + (1U << 20U) / width), width};
  check(nc_def_var_chunking(id_, id, NC_CHUNKED, chunk.data()), variable);
  set_attributes(variable, {{"_Encoding", "utf-8"}});
  std::string all(texts.size() * width, '\0');
  for (std::size_t k = 0; k < texts.size(); ++k) texts[k].copy(&all[k * width], width);
  const std::array<std::size_t, 2> start{};
  const std::array count{texts.size(), width};
  check(nc_put_vara_text(id_, id, start.data(), count.data(), all.data()), variable);
}

std::optional<double> NetcdfFile::number_attribute(const std::string& variable,
                                                   const std::string& name) const {
  const std::vector<double> values = numbers(variable, name);
  return values.empty() ? std::nullopt : std::optional(values.front());
}

Packing NetcdfFile::packing_of(const std::string& variable) const {
  const nc_type type = type_of(variable);
  std::size_t bytes = 0;
  check(nc_inq_type(id_, type, nullptr, &bytes));
  Packing packing;
  packing.scale = number_attribute(variable, "scale_factor").value_or(1);
  packing.offset = number_attribute(variable, "add_offset").value_or(0);
  packing.is_integer = type != NC_FLOAT && type != NC_DOUBLE;
  packing.is_single = type == NC_FLOAT;
  if (packing.is_integer) {
    const bool marked = (type == NC_BYTE || type == NC_SHORT || type == NC_INT) &&
                        lower_case(text_attributes(variable)["_Unsigned"]) == "true";
    std::tie(packing.lowest, packing.highest) = integer_range(type, bytes, marked);
    packing.wrap = marked ? packing.highest + 1 : 0;
  }
  packing.marks = numbers(variable, "missing_value");
  // Some writers misspell the attribute, or give it once for the whole file.
  for (const char* name : {"FillValue", "fill_value", "_fillvalue"}) {
    if (packing.marks.empty()) packing.marks = numbers(variable, name);
  }
  if (packing.marks.empty() && !has_dimension(variable) &&
      !number_attribute(variable, "_FillValue"))
    packing.marks = numbers("", "missing_value");
  // The default of a signed type lies in the middle of an unsigned one's range.
  if (packing.wrap == 0 || number_attribute(variable, "_FillValue"))
    packing.marks.push_back(fill_of(variable));
  for (double& mark : packing.marks) {
    // The attribute often has more digits than the variable.
    if (type == NC_FLOAT && std::abs(mark) <= std::numeric_limits<float>::max())
      mark = static_cast<float>(mark);
    if (mark < 0) mark += packing.wrap;
  }
  narrow_to_valid_range(variable, packing);
  return packing;
}

void NetcdfFile::narrow_to_valid_range(const std::string& variable, Packing& packing) const {
  if (has_dimension(variable)) return;  // A coordinate is never missing.
  for (const std::string name : {"valid_range", "valid_min", "valid_max"}) {
    std::vector<double> ends = numbers(variable, name);
    if (ends.empty()) continue;
    // By the rules a packed variable's range is in stored numbers, but one of reals is in values.
    nc_type type = NC_NAT;
    check(nc_inq_atttype(id_, id_of(variable), name.c_str(), &type));
    if (type == NC_CHAR || type == NC_STRING) continue;
    const bool in_values = packing.is_integer && (type == NC_FLOAT || type == NC_DOUBLE);
    if (in_values && packing.scale < 0) continue;
    for (double& end : ends)
      end = in_values ? std::round((end - packing.offset) / packing.scale)
                      : end + (end < 0 ? packing.wrap : 0);
    if (name != "valid_max") packing.lowest = std::max(packing.lowest, ends.front());
    if (name != "valid_min") packing.highest = std::min(packing.highest, ends.back());
  }
}

/// The library would go beyond the ends of the arrays.
void NetcdfFile::check_fits(const std::string& variable, const Slab& slab,
                            std::size_t values) const {
  int count = 0;
  check(nc_inq_varndims(id_, id_of(variable), &count));
  const bool fits =
      std::ssize(slab.start) == count && std::ssize(slab.count) == count && slab.size() <= values;
  check(fits ? NC_NOERR : NC_EEDGE, variable);
}

void NetcdfFile::read(const std::string& variable, const Slab& slab,
                      std::span<double> values) const {
  check_fits(variable, slab, values.size());
  check(
      nc_get_vara_double(id_, id_of(variable), slab.start.data(), slab.count.data(), values.data()),
      variable);
  packing_of(variable).unpack(values);
}

void NetcdfFile::read(const std::string& variable, const Slab& slab, std::size_t first,
                      std::span<double> values) const {
  for (const Slab& box : slab.boxes_of({first, first + values.size()})) {
    read(variable, box, values.first(box.size()));
    values = values.subspan(box.size());
  }
}

std::vector<double> NetcdfFile::read(const std::string& variable) const {
  const Slab whole = whole_slab(variable);
  std::vector<double> values(whole.size());
  read(variable, whole, values);
  return values;
}

void NetcdfFile::define_dimension(const std::string& name, std::size_t size) {
  int id = 0;
  check(nc_def_dim(id_, name.c_str(), size, &id), name);
}

void NetcdfFile::define(const std::string& variable, Type type, const Names& dimensions,
                        const Attributes& attributes, std::vector<std::size_t> chunk) {
  std::vector<int> ids;
  for (const std::string& name : dimensions)
    check(nc_inq_dimid(id_, name.c_str(), &ids.emplace_back()), name);
  int id = 0;
  check(nc_def_var(id_, variable.c_str(),
                   type == Type::real     ? NC_DOUBLE
                   : type == Type::single ? NC_FLOAT
                                          : NC_INT,
                   static_cast<int>(ids.size()), ids.data(), &id),
        variable);
  if (!chunk.empty()) {
    limit_chunk(chunk);
    check(nc_def_var_chunking(id_, id, NC_CHUNKED, chunk.data()), variable);
    bypass_cache(variable);  // Each chunk is written once, so it would only cost a copy and memory.
  }
  set_attributes(variable, attributes);
}

void NetcdfFile::add(std::span<const Named<Names>> variables, const Attributes& attributes) {
  if (variables.empty()) return;
  check(nc_redef(id_));
  for (const auto& [name, dimensions] : variables) define(name, Type::real, dimensions, attributes);
  check(nc_enddef(id_));
}

void NetcdfFile::define(const Axis& axis) {
  if (has_dimension(axis.name)) return;
  define_dimension(axis.name, axis.values.size());
  define(axis.name, Type::real, {axis.name}, axis.attributes);
  write(axis.name, {{0}, {axis.values.size()}}, axis.values);
}

void NetcdfFile::allow_missing(const std::string& variable) {
  check(nc_put_att_double(id_, id_of(variable), "_FillValue", type_of(variable), 1, &missing),
        variable);
}

void NetcdfFile::set_attributes(const std::string& variable, const Attributes& attributes) {
  for (const auto& [name, text] : attributes)
    check(nc_put_att_text(id_, id_of(variable), name.c_str(), text.size(), text.data()), name);
}

void NetcdfFile::remove_attribute(const std::string& variable, const std::string& name) {
  check(nc_redef(id_), variable);
  check(nc_del_att(id_, id_of(variable), name.c_str()), name);
  check(nc_enddef(id_), variable);
}

void NetcdfFile::set_attribute(const std::string& variable, const std::string& name,
                               std::span<const int> values) {
  check(nc_put_att_int(id_, id_of(variable), name.c_str(), NC_INT, values.size(), values.data()),
        name);
}

void NetcdfFile::write(const std::string& variable, const Slab& slab,
                       std::span<const double> values) {
  check_fits(variable, slab, values.size());
  check(
      nc_put_vara_double(id_, id_of(variable), slab.start.data(), slab.count.data(), values.data()),
      variable);
}

nc_type NetcdfFile::type_of(const std::string& variable) const {
  nc_type type = NC_NAT;
  check(nc_inq_vartype(id_, id_of(variable), &type));
  return type;
}

bool NetcdfFile::holds_doubles(const std::string& variable) const {
  return type_of(variable) == NC_DOUBLE;
}

bool NetcdfFile::holds_floats(const std::string& variable) const {
  const Packing packing = packing_of(variable);
  return packing.is_single && packing.scale == 1 && packing.offset == 0;
}

bool NetcdfFile::is_compressed(const std::string& variable) const {
  std::size_t filters = 0;
  return nc_inq_var_filter_ids(id_, id_of(variable), &filters, nullptr) == NC_NOERR && filters > 0;
}

std::vector<std::size_t> NetcdfFile::chunk_of(const std::string& variable) const {
  int count = 0;
  int storage = 0;
  check(nc_inq_varndims(id_, id_of(variable), &count));
  std::vector<std::size_t> lengths(static_cast<std::size_t>(count));
  check(nc_inq_var_chunking(id_, id_of(variable), &storage, lengths.data()), variable);
  return storage == NC_CHUNKED ? lengths : std::vector<std::size_t>();
}

void NetcdfFile::bypass_cache(const std::string& variable) {
  check(nc_set_var_chunk_cache(id_, id_of(variable), 1, 1, 1), variable);
}

bool NetcdfFile::holds_text(const std::string& variable) const {
  return type_of(variable) == NC_CHAR || type_of(variable) == NC_STRING;
}

std::size_t NetcdfFile::replace(const std::string& variable, const Slab& slab,
                                std::span<const double> values, Interval bounds) {
  check_fits(variable, slab, values.size());
  std::vector<double> stored(values.size());
  if (!all_finite(values))
    check(nc_get_vara_double(id_, id_of(variable), slab.start.data(), slab.count.data(),
                             stored.data()),
          variable);
  const std::size_t moved = packing_of(variable).pack(values, stored, bounds);
  write(variable, slab, stored);
  return moved;
}

}  // namespace volley
