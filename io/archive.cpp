#include "io/archive.hpp"

#include "core/parallel/transpose.hpp"

namespace volley {

namespace {

void record(std::span<const OutputFile::Change> changes, const std::filesystem::path& path,
            Journal& journal) {
  std::optional<NetcdfFile> file;
  std::vector<double> read_back;
  for (const auto& [variable, slab, values] : changes) {
    if (values.empty()) {
      if (!file) file.emplace(NetcdfFile::open(path));
      read_back.resize(slab.size());
      file->read(variable, slab, read_back);
    }
    journal.append(variable, slab, values.empty() ? read_back : values);
  }
}

}  // namespace

Archive::Archive(const std::filesystem::path& folder, Direction direction, Communicator& comm,
                 std::filesystem::path previous)
    : folder_(folder), previous_(std::move(previous)), direction_(direction), comm_(comm) {
  comm.together([&] {
    if (is_restoring()) stored_.emplace(NetcdfFile::open(folder / "state.nc", format_version));
    if (!is_restoring() && comm.is_root())
      output_.emplace(NetcdfFile::create(folder / "state.nc", "Checkpoint", format_version));
  });
}

void Archive::attempt(const std::function<void()>& work) {
  if ((!stored_ && !output_) || failure_) return;
  try {
    work();
  } catch (const Error& error) {
    failure_ = error;
  } catch (const std::exception& error) {
    failure_ = run_failed("{}", error.what());
  }
}

void Archive::settle() {
  comm_.together([&] {
    if (failure_) throw Error(*failure_);
  });
}

void Archive::define(const std::string& name, const std::vector<std::size_t>& shape) {
  Names dimensions{name + "_length"};
  if (shape.size() > 1) dimensions.insert(dimensions.begin(), name + "_count");
  for (std::size_t d = 0; d < shape.size(); ++d) file().define_dimension(dimensions[d], shape[d]);
  file().define(name, NetcdfFile::Type::real, dimensions, {});
}

JointWriter Archive::writer_for(const std::string& name, const std::vector<std::size_t>& shape) {
  attempt([&] { define(name, shape); });
  settle();
  return {output_ ? &*output_ : nullptr,
          {{name, {std::vector<std::size_t>(shape.size()), shape}}},
          comm_};
}

void Archive::entry(const std::string& name, std::vector<double>& values) {
  attempt([&] {
    if (is_restoring()) {
      values = file().read(name);
      return;
    }
    define(name, {values.size()});
    if (!values.empty()) unwritten_.push_back({name, values});
  });
}

void Archive::entry(const std::string& name, std::string& text) {
  std::vector<double> codes(text.begin(), text.end());
  entry(name, codes);
  text.clear();
  for (const double code : codes) text += static_cast<char>(code);
}

/// A second name for the previous checkpoint's file, or a copy where the file system has no links.
void Archive::inherit(const std::string& name) const {
  if (previous_.empty() || !exists(previous_ / name)) return;
  std::error_code failure;
  create_hard_link(previous_ / name, folder_ / name, failure);
  if (failure) copy_file(previous_ / name, folder_ / name);
}

/// Each checkpoint knows its own length of the journal, so adding to it spoils no earlier one.
void Archive::journal(const std::string& name, const std::function<void(Journal&)>& save,
                      const Journal::Reader& restore) {
  if (!comm_.is_root()) return;
  attempt([&] {
    const std::string file = name + ".journal";
    std::uintmax_t bytes = 0;
    if (!is_restoring()) {
      inherit(file);
      Journal journal(folder_ / file);
      save(journal);
      bytes = journal.close();
    } else if (!has(name + "_journal_bytes")) {
      return;
    }
    numbers(name + "_journal_bytes", bytes);
    if (is_restoring() && !failure_) Journal::replay(folder_ / file, bytes, restore);
  });
}

void Archive::entry(const std::string& name, OutputFile& file) {
  attempt([&] {
    file.close();
    const std::optional<std::vector<OutputFile::Change>> changes = file.take_changes();
    if (is_restoring()) {
      copy_file(folder_ / name, file.path(), std::filesystem::copy_options::overwrite_existing);
      NetcdfFile restored = NetcdfFile::update(file.path());
      journal(name, {}, [&](std::span<const double> slab) { Journal::write_slab(slab, restored); });
      restored.close();
    } else if (!changes) {
      copy_file(file.path(), folder_ / name);
    } else {
      inherit(name);
      journal(name, [&](Journal& journal) { record(*changes, file.path(), journal); }, {});
    }
  });
}

void Archive::rows(const std::string& name, Range mine, std::size_t length, std::size_t stride,
                   const std::function<double*(std::size_t)>& row) {
  std::vector<double> values(length);
  if (is_restoring()) {
    for (std::size_t r = mine.begin; r < mine.end; ++r) {
      attempt([&] { file().read(name, {{r, 0}, {1, length}}, values); });
      double* const start = row(r);
      for (std::size_t i = 0; i < length; ++i) start[i * stride] = values[i];
    }
    return;
  }
  JointWriter writer = writer_for(name, {comm_.sum(mine.size()), length});
  constexpr std::size_t values_in_a_round = std::size_t{1} << 19U;
  const std::size_t step = divide_up(values_in_a_round, length);
  for (std::size_t first = mine.begin; comm_.any(first < mine.end); first += step) {
    values.clear();
    for (std::size_t r = first; r < std::min(first + step, mine.end); ++r) {
      const double* const start = row(r);
      for (std::size_t i = 0; i < length; ++i) values.push_back(start[i * stride]);
    }
    writer.write(std::array{JointWriter::Piece{0, first * length, values}});
  }
  writer.finish(true);
}

void Archive::members(const std::string& name, std::span<EnsembleComplete> ensembles,
                      const Distribution& distribution) {
  if (ensembles.empty()) return;
  const std::size_t length = distribution.size();
  const std::size_t count = ensembles.front().members();
  const Transpose transpose(distribution, Strips::blocks(count, length, comm_));
  const Range block = transpose.elements();
  std::size_t first = 0;  // The row of the present ensemble's first member.
  if (is_restoring()) {
    const auto read = [&](std::size_t m, std::span<double> values) {
      file().read(name, {{first + m, block.begin}, {1, block.size()}}, values);
    };
    for (; first < ensembles.size() * count; first += count)
      transpose.stream_in(read, ensembles[first / count]);
    return;
  }
  JointWriter writer = writer_for(name, {ensembles.size() * count, length});
  const auto write = [&](Range members, std::span<const double> rows) {
    std::vector<JointWriter::Piece> pieces;
    for (std::size_t m = 0; m < members.size(); ++m) {
      pieces.push_back({0, (first + members.begin + m) * length + block.begin,
                        rows.subspan(m * block.size(), block.size())});
    }
    writer.write(pieces);
  };
  for (; first < ensembles.size() * count; first += count)
    transpose.stream_out(ensembles[first / count], write);
  writer.finish(true);
}

void Archive::stretch(const std::string& name, std::size_t length, std::size_t first,
                      std::span<double> values) {
  if (is_restoring()) return attempt([&] { file().read(name, {{0}, {length}}, first, values); });
  JointWriter writer = writer_for(name, {length});
  writer.write(std::array{JointWriter::Piece{0, first, values}});
  writer.finish(true);
}

void Archive::close() {
  attempt([&] {
    for (const auto& [name, values] : unwritten_)
      file().write(name, {{0}, {values.size()}}, values);
    file().close();
  });
  settle();
}

}  // namespace volley
