#include "io/archive.hpp"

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
    if (is_restoring()) file_.emplace(NetcdfFile::open(folder / "state.nc", format_version));
    if (!is_restoring() && comm.is_root())
      file_.emplace(NetcdfFile::create(folder / "state.nc", "Checkpoint", format_version));
  });
}

void Archive::attempt(const std::function<void()>& work) {
  if (!file_ || failure_) return;
  try {
    work();
  } catch (const Error& error) {
    failure_ = error;
  } catch (const std::exception& error) {
    failure_ = run_failed("{}", error.what());
  }
}

void Archive::entry(const std::string& name, std::vector<double>& values) {
  attempt([&] {
    if (is_restoring()) {
      values = file_->read(name);
      return;
    }
    file_->define_dimension(name + "_length", values.size());
    file_->define(name, NetcdfFile::Type::real, {name + "_length"}, {});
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
      attempt([&] { file_->read(name, {{r, 0}, {1, length}}, values); });
      double* const start = row(r);
      for (std::size_t i = 0; i < length; ++i) start[i * stride] = values[i];
    }
    return;
  }
  const std::vector<double> ends = comm_.all_gather(std::array{static_cast<double>(mine.end)});
  const auto count = static_cast<std::size_t>(ends.back());
  attempt([&] {
    file_->define_dimension(name + "_count", count);
    file_->define_dimension(name + "_length", length);
    file_->define(name, NetcdfFile::Type::real, {name + "_count", name + "_length"}, {});
  });
  for (std::size_t r = 0, owner = 0; r < count; ++r) {
    while (static_cast<double>(r) >= ends[owner]) ++owner;
    std::vector<std::span<const double>> outgoing(comm_.size());
    std::vector<std::span<double>> incoming(comm_.size());
    if (owner == comm_.rank()) {
      const double* const start = row(r);
      for (std::size_t i = 0; i < length; ++i) values[i] = start[i * stride];
      outgoing[0] = values;
    }
    if (comm_.is_root()) incoming[owner] = values;
    comm_.exchange(outgoing, incoming);
    attempt([&] { file_->write(name, {{r, 0}, {1, length}}, values); });
  }
}

void Archive::close() {
  attempt([&] {
    for (const auto& [name, values] : unwritten_)
      file_->write(name, {{0}, {values.size()}}, values);
    file_->close();
  });
  comm_.together([&] {
    if (failure_) throw Error(*failure_);
  });
}

}  // namespace volley
