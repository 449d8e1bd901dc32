#include "io/netcdf/joint_writer.hpp"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <random>
#include <system_error>
#include <utility>

#include "core/error.hpp"

namespace volley {
namespace {

/// Fewer values than this are written by rank 0 sooner than it could make room for them.
constexpr std::size_t least_values_to_share = std::size_t{1} << 18U;

/// Two clients of a file system such as NFS that write in one page may undo each other's work.
bool is_safe_to_share(int descriptor) {
  constexpr std::array<std::uint32_t, 11> known{
      EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC,
      F2FS_SUPER_MAGIC, TMPFS_MAGIC,     OVERLAYFS_SUPER_MAGIC,
      0x2FC12FC1,  // ZFS
      0x0BD00BD0,  // Lustre
      0x47504653,  // GPFS
      0x00C36400,  // CephFS
      0xAAD7AAEA   // PanFS
  };
  struct statfs system {};
  return fstatfs(descriptor, &system) == 0 &&
         std::ranges::count(known, static_cast<std::uint32_t>(system.f_type)) > 0;
}

bool write_all(int descriptor, std::span<const std::byte> bytes, std::size_t address) {
  while (!bytes.empty()) {
    const ssize_t done =
        pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(address));
    if (done < 0 && errno == EINTR) continue;
    if (done <= 0) return false;
    bytes = bytes.subspan(static_cast<std::size_t>(done));
    address += static_cast<std::size_t>(done);
  }
  return true;
}

template <typename Number>
bool write_as(int descriptor, std::span<const double> values, std::size_t address) {
  const std::vector<Number> numbers(values.begin(), values.end());
  return write_all(descriptor, std::as_bytes(std::span(numbers)), address);
}

}  // namespace

JointWriter::JointWriter(OutputFile* file, std::vector<Target> targets, Communicator& comm)
    : file_(file), targets_(std::move(targets)), comm_(comm) {
  if (comm.size() == 1) return;
  comm.on_root([&] {
    std::size_t values = 0;
    for (const Target& target : targets_) values += target.slab.size();
    if (values < least_values_to_share || file->has_writer()) return;
    extents_ = make_room(*file, targets_);
    path_ = absolute(file->path()).string();
  });
  extents_.resize(comm.sum(extents_.size()));
  if (!extents_.empty()) open_everywhere();
}

JointWriter::~JointWriter() {
  if (descriptor_ >= 0) close(descriptor_);
}

void JointWriter::open_everywhere() {
  comm_.broadcast_bytes(std::as_writable_bytes(std::span(extents_)));
  comm_.broadcast(path_);
  descriptor_ = open(path_.c_str(), O_RDWR | O_CLOEXEC);
  const bool is_the_same = is_rank_zeros_file();
  if (comm_.any(!is_the_same || !is_safe_to_share(descriptor_))) extents_.clear();
}

/// On a node's own disk, the name may be another file's. So rank 0 puts a random mark in the place
/// of the first value, and the others look for it.
bool JointWriter::is_rank_zeros_file() {
  const std::size_t address = extents_.front().address;
  std::array<std::uint32_t, 1> mark{};
  if (comm_.is_root()) {
    mark[0] = std::random_device()();
    write_all(descriptor_, std::as_bytes(std::span(mark)), address);
  }
  comm_.broadcast_bytes(std::as_writable_bytes(std::span(mark)));
  std::uint32_t found = 0;
  return pread(descriptor_, &found, sizeof found, static_cast<off_t>(address)) == sizeof found &&
         found == mark[0];
}

void JointWriter::fail() const {
  throw run_failed("cannot write {}: {}", path_,
                   errno == ENOSPC ? "the disk is full" : std::generic_category().message(errno));
}

void JointWriter::write_here(const Piece& piece) const {
  const Range wanted{piece.first, piece.first + piece.values.size()};
  auto extent = std::ranges::partition_point(extents_, [&](const Extent& one) {
    return std::pair(one.target, one.values.end) <= std::pair(piece.target, wanted.begin);
  });
  for (std::size_t next = wanted.begin; next < wanted.end; next = extent++->values.end) {
    const Range part = overlap(extent->values, wanted);
    const std::span<const double> values = piece.values.subspan(next - wanted.begin, part.size());
    const std::size_t address =
        extent->address + (next - extent->values.begin) * extent->value_bytes();
    using enum NetcdfFile::Type;
    if (!(extent->type == real     ? write_all(descriptor_, std::as_bytes(values), address)
          : extent->type == single ? write_as<float>(descriptor_, values, address)
                                   : write_as<int>(descriptor_, values, address)))
      fail();
  }
}

/// Pieces that follow one another are joined, since each call to the library is costly.
void JointWriter::write_on_root(std::vector<Piece> pieces) {
  std::ranges::sort(pieces, {}, [](const Piece& one) { return std::pair(one.target, one.first); });
  std::vector<double> joined;
  for (auto piece = pieces.begin(); piece != pieces.end();) {
    auto [target, first, values] = *piece++;
    for (joined.clear(); comm_.size() > 1 && piece != pieces.end() && piece->target == target &&
                         piece->first == first + values.size();
         ++piece) {
      if (joined.empty()) joined.assign(values.begin(), values.end());
      joined.insert(joined.end(), piece->values.begin(), piece->values.end());
      values = joined;
    }
    for (const Slab& box : targets_[target].slab.boxes_of({first, first + values.size()})) {
      file_->write(targets_[target].variable, box, values.first(box.size()));
      values = values.subspan(box.size());
    }
  }
}

void JointWriter::write_through_root(std::span<const Piece> pieces) {
  std::vector<double> packed;  // Each piece's target, first value and length come before it.
  for (const auto& [target, first, values] : pieces) {
    for (const std::size_t number : {target, first, values.size()})
      packed.push_back(static_cast<double>(number));
    packed.insert(packed.end(), values.begin(), values.end());
  }
  const std::vector<std::size_t> counts = comm_.counts_of(packed.size());
  for (Range turn; turn.end < comm_.size(); turn.begin = turn.end) {
    std::size_t total = 0;
    while (turn.end < comm_.size() && total < least_values_to_share) total += counts[turn.end++];
    std::vector<double> arrived(comm_.is_root() ? total : 0);
    std::vector<std::span<const double>> outgoing(comm_.size());
    std::vector<std::span<double>> incoming(comm_.size());
    if (turn.contains(comm_.rank())) outgoing[0] = packed;
    for (std::size_t r = turn.begin, at = 0; r < turn.end && comm_.is_root(); at += counts[r++])
      incoming[r] = std::span(arrived).subspan(at, counts[r]);
    std::copy_n(packed.begin(), incoming[0].size(), arrived.begin());
    comm_.exchange(outgoing, incoming);
    comm_.on_root([&] {
      std::vector<Piece> theirs;
      for (std::size_t at = 0; at < total; at += 3 + theirs.back().values.size()) {
        const auto number = [&](std::size_t i) {
          return static_cast<std::size_t>(arrived[at + i]);
        };
        theirs.push_back({number(0), number(1), std::span(arrived).subspan(at + 3, number(2))});
      }
      write_on_root(std::move(theirs));
    });
  }
}

void JointWriter::write(std::span<const Piece> pieces) {
  if (extents_.empty() && comm_.size() > 1) return write_through_root(pieces);
  comm_.together([&] {
    if (extents_.empty()) return write_on_root({pieces.begin(), pieces.end()});
    for (const Piece& piece : pieces) write_here(piece);
  });
}

void JointWriter::finish(bool to_the_disk) {
  comm_.together([&] {
    if (comm_.is_root()) file_->send();
    if (descriptor_ < 0) return;
    if (to_the_disk && fdatasync(descriptor_) != 0 && errno != EINVAL) fail();
    if (close(std::exchange(descriptor_, -1)) != 0) fail();
  });
}

}  // namespace volley
