#include "core/archive.hpp"

namespace volley {

Archive::Archive(const std::filesystem::path& folder, Direction direction, Communicator& comm)
    : folder_(folder), direction_(direction), comm_(comm) {
  comm.together([&] {
    if (is_restoring()) file_.emplace(NetcdfFile::open(folder / "state.nc"));
    if (!is_restoring() && comm.is_root())
      file_.emplace(NetcdfFile::create(folder / "state.nc", "Checkpoint"));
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

void Archive::keep(const std::string& name, std::vector<double>& values) {
  attempt([&] {
    if (is_restoring()) {
      values = file_->read(name);
      return;
    }
    file_->define_dimension(name + "_length", values.size());
    file_->define(name, NetcdfFile::Type::real, {name + "_length"}, {});
    if (!values.empty()) file_->write(name, {{0}, {values.size()}}, values);
  });
}

void Archive::keep(const std::string& name, std::string& text) {
  std::vector<double> codes(text.begin(), text.end());
  keep(name, codes);
  text.clear();
  for (const double code : codes) text += static_cast<char>(code);
}

void Archive::keep(const std::string& name, OutputFile& file) {
  attempt([&] {
    file.close();
    const std::filesystem::path copy = folder_ / name;
    copy_file(is_restoring() ? copy : file.path(), is_restoring() ? file.path() : copy,
              std::filesystem::copy_options::overwrite_existing);
  });
}

void Archive::keep_rows(const std::string& name, Range mine, std::size_t length, std::size_t stride,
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
  attempt([&] { file_->close(); });
  comm_.together([&] {
    if (failure_) throw Error(*failure_);
  });
}

}  // namespace volley
