#include "io/netcdf/output_rank.hpp"

#include <functional>
#include <optional>
#include <sstream>

#include "core/error.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

// A message starts with one of these. The answer to each is the first failure so far, if any.
constexpr char open_order = 'o';
constexpr char write_order = 'w';
constexpr char close_order = 'c';
constexpr char end_order = 'e';

struct Piece {
  std::string variable;
  Slab slab;
  Range values;
};

std::vector<Piece> parse_pieces(const std::string& text) {
  std::istringstream in(text);
  std::vector<Piece> pieces;
  for (std::size_t dimensions = 0, first = 0; in >> dimensions; first = pieces.back().values.end) {
    Piece& piece = pieces.emplace_back();
    for (std::size_t d = 0; d < dimensions; ++d)
      in >> piece.slab.start.emplace_back() >> piece.slab.count.emplace_back();
    std::getline(in >> std::ws, piece.variable);
    piece.values = {first, first + piece.slab.size()};
  }
  return pieces;
}

/// The order has the file's size before its name, since a node's own disk may have another file of
/// that name.
NetcdfFile open_as_ordered(const std::string& order) {
  const std::filesystem::path path = order.substr(order.find(' ') + 1);
  std::error_code ignored;
  if (!order.starts_with(std::to_string(file_size(path, ignored)) + " ")) {
    throw run_failed("an output rank does not see rank 0's {}; all ranks must share the folder",
                     path.string());
  }
  return NetcdfFile::update(path);
}

}  // namespace

OutputRank::~OutputRank() {
  std::string message{end_order};
  pair_.broadcast(message);
}

void OutputRank::order(char kind, const std::string& text) {
  std::string message = kind + text;
  pair_.broadcast(message);
  if (kind == write_order) pair_.broadcast(values_);
  values_.clear();
  std::string failure;
  pair_.broadcast(failure, 1);
  if (!failure.empty()) throw run_failed("{}", failure);
}

void OutputRank::open(const std::filesystem::path& path) {
  order(open_order, fmt::format("{} {}", file_size(path), absolute(path).string()));
}

void OutputRank::write(const std::string& variable, const Slab& slab,
                       std::span<const double> values) {
  pieces_ += std::to_string(slab.start.size());
  for (std::size_t d = 0; d < slab.start.size(); ++d)
    pieces_ += fmt::format(" {} {}", slab.start[d], slab.count[d]);
  pieces_ += " " + variable + "\n";
  const std::span<const double> within = values.first(slab.size());
  values_.insert(values_.end(), within.begin(), within.end());
}

void OutputRank::send() {
  if (!pieces_.empty()) order(write_order, std::exchange(pieces_, ""));
}

void OutputRank::close() {
  send();
  order(close_order);
}

void serve_output(Communicator& pair) {
  std::optional<NetcdfFile> file;
  std::vector<double> values;
  std::string failure;
  const auto attempt = [&](const std::function<void()>& work) {
    try {
      if (failure.empty()) work();
    } catch (const std::exception& error) {
      failure = error.what();
    }
  };
  for (std::string message; pair.broadcast(message), message.front() != end_order;) {
    std::vector<Piece> pieces;
    if (message.front() == open_order)
      attempt([&] { file.emplace(open_as_ordered(message.substr(1))); });
    if (message.front() == close_order) attempt([&] { file->close(); });
    if (message.front() == write_order) {
      pieces = parse_pieces(message.substr(1));
      values.resize(pieces.back().values.end);
      pair.broadcast(values);
    }
    pair.broadcast(failure, 1);  // Rank 0 is free from here on.
    for (const Piece& piece : pieces)
      attempt([&] { file->write(piece.variable, piece.slab, piece.values.of(values)); });
  }
}

}  // namespace volley
