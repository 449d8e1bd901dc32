#include "models/transport/transport_kernel.hpp"

#include <algorithm>
#include <cstddef>

#include "core/parallel/layout.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/transport/transport_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

using Index = std::ptrdiff_t;

/// Whichever of `a` and `b` is nearer zero, or zero if their signs differ.
HWY_INLINE Vec minmod(Vec a, Vec b) {
  return hn::Max(hn::Min(a, b), hn::Min(hn::Max(a, b), splat(0)));
}

/// The monotonized central slope (van Leer 1977).
HWY_INLINE Vec limited_slope(Vec before, Vec here, Vec after) {
  return minmod((after - before) * splat(0.5), minmod(here - before, after - here) * splat(2));
}

/// The flux of the part of the upwind cell `q`, whose neighbours lie `step` apart.
template <Scheme::Shape Shape, bool Limited>
HWY_INLINE Vec partial_flux(const Face& face, const Vec* q, Index step) {
  const auto weight = [&](std::size_t k) HWY_ATTR { return splat(face.weights[k]); };
  constexpr bool parabolic = Shape == Scheme::Shape::parabolic;
  if constexpr (!Limited) {
    const Vec inner = weight(1) * q[-step] + weight(2) * q[0] + weight(3) * q[step];
    return parabolic ? inner + (weight(0) * q[-2 * step] + weight(4) * q[2 * step]) : inner;
  }
  const Vec slope = limited_slope(q[-step], q[0], q[step]);
  if constexpr (!parabolic) return weight(0) * q[0] + (weight(2) - weight(1)) * splat(0.5) * slope;
  const Vec left = (q[-step] - q[0]) * splat(0.5) +
                   (limited_slope(q[-2 * step], q[-step], q[0]) - slope) * splat(1.0 / 6);
  const Vec right = (q[step] - q[0]) * splat(0.5) +
                    (slope - limited_slope(q[0], q[step], q[2 * step])) * splat(1.0 / 6);
  // No extremum within the cell (Colella and Woodward 1984, equation 1.10).
  return weight(0) * q[0] + weight(1) * minmod(left, splat(-2) * right) +
         weight(2) * minmod(right, splat(-2) * left);
}

/// One step for one vector of fields: q + F[(q + q_y) / 2] + G[(q + q_x) / 2], where F and G are
/// the zonal and meridional flux convergences, and q_x and q_y are q advected in one direction.
/// Those two are of first order, as in Lin and Rood (1996): with higher orders, flow over a pole is
/// unstable.
template <Scheme::Shape Shape, bool Limited>
class Step {
 public:
  Step(const TransportPlan& plan, const FieldBundle& fields, Range rows, double* scratch)
      : plan_(plan),
        fields_(fields),
        n_(static_cast<Index>(plan.mesh.longitudes)),
        last_(static_cast<Index>(plan.mesh.latitudes) - 1),
        begin_(static_cast<Index>(rows.begin)),
        end_(static_cast<Index>(rows.end)),
        plain_(reinterpret_cast<Vec*>(scratch)),
        crossed_(plain_ + (last_ + 1 + ghosts) * n_),
        line_(crossed_ + (last_ + 1 + ghosts) * n_ + ghosts),
        flux_(line_ + n_ + ghosts),
        change_(flux_ + n_) {}

  void run() const {
    constexpr auto guard = static_cast<Index>(TransportKernel::guard_rows);
    const Index first = std::max<Index>(0, begin_ - guard);
    const Index beyond = std::min(last_ + 1, end_ + guard);
    for (Index j = first; j < beyond; ++j) read_row(j);
    if (first == 0) reflect(0, -1);
    if (beyond > last_) reflect(last_, 1);
    for (Index i = 0; i < n_; ++i) flux_[i] = northward_flux(std::max<Index>(begin_, 1), i);
    if (begin_ == 0) write_cap(0, -1);
    for (Index j = std::max<Index>(begin_, 1); j < std::min(end_, last_); ++j) write_row(j);
    if (end_ > last_) write_cap(last_, 1);
  }

 private:
  static constexpr Index ghosts = 2;

  [[nodiscard]] HWY_INLINE double* cell(Index j, Index i) const {
    return fields_.values + ((j - static_cast<Index>(fields_.first_row)) * n_ + i) *
                                static_cast<Index>(fields_.count);
  }

  /// Fills a row of q and of (q + q_x) / 2.
  void read_row(Index j) const {
    Vec* const plain = plain_ + j * n_;
    Vec* const crossed = crossed_ + j * n_;
    if (j == 0 || j == last_) {
      Vec excess = splat(0);
      for (Index i = 1; i < n_; ++i) excess += load(cell(j, i)) - load(cell(j, 0));
      const Vec mean = load(cell(j, 0)) + excess / splat(static_cast<double>(n_));
      for (Index i = 0; i < n_; ++i) plain[i] = crossed[i] = mean;
      return;
    }
    for (Index i = 0; i < n_; ++i) plain[i] = load(cell(j, i));
    const Departure* const from = plan_.zonal.data() + j * n_;
    for (Index i = 0; i < n_; ++i)
      crossed[i] = halfway(plain[i], plain[from[i].near], plain[from[i].far], from[i].fraction);
  }

  /// The mean of a value and of one between two others.
  static HWY_INLINE Vec halfway(Vec value, Vec near, Vec far, double fraction) {
    return splat(0.5) * (value + (near + splat(fraction) * (far - near)));
  }

  /// Of the values at longitude `i` + 180 degrees.
  [[nodiscard]] HWY_INLINE Vec opposite(const Vec* row, Index i) const {
    return (row[(i + n_ / 2) % n_] + row[(i + (n_ + 1) / 2) % n_]) * splat(0.5);
  }

  /// The rows beyond a pole are those on its other side.
  void reflect(Index pole, Index outward) const {
    for (Index g = 1; g <= ghosts; ++g) {
      const Vec* const source = crossed_ + (pole - g * outward) * n_;
      for (Index i = 0; i < n_; ++i) crossed_[(pole + g * outward) * n_ + i] = opposite(source, i);
    }
  }

  [[nodiscard]] HWY_INLINE Vec eastward_flux(const Face& face, Index i) const {
    Vec flux = partial_flux<Shape, Limited>(face, line_ + face.upwind, 1);
    for (Index k = 0, from = i; k < face.whole; ++k) {
      from = (from == 0 ? n_ : from) - 1;
      flux += line_[from];
    }
    for (Index k = 0, from = i; k > face.whole; --k) {
      flux -= line_[from];
      from = from + 1 == n_ ? 0 : from + 1;
    }
    return flux;
  }

  /// Calls `use(i, F)` for the values in the line, with the winds of row `j`.
  template <typename Use>
  HWY_INLINE void sweep_line(Index j, Use use) const {
    for (Index g = 0; g < ghosts; ++g) {
      line_[n_ + g] = line_[g];
      line_[-1 - g] = line_[n_ - 1 - g];
    }
    const Face* const faces = plan_.west.data() + j * n_;
    const Vec first = eastward_flux(faces[0], 0);
    Vec west = first;
    for (Index i = 0; i + 1 < n_; ++i) {
      const Vec east = eastward_flux(faces[i + 1], i + 1);
      use(i, west - east);
      west = east;
    }
    use(n_ - 1, west - first);
  }

  [[nodiscard]] HWY_INLINE Vec northward_flux(Index j, Index i) const {
    const Face& face = plan_.south[static_cast<std::size_t>(j * n_ + i)];
    return partial_flux<Shape, Limited>(face, crossed_ + face.upwind * n_ + i, n_);
  }

  /// The row of fluxes comes as those through its southern faces, and leaves as the northern.
  void write_row(Index j) const {
    const Vec* const plain = plain_ + j * n_;
    const Departure* const from = plan_.meridional.data() + j * n_;
    const Vec inverse_area = splat(plan_.inverse_area[static_cast<std::size_t>(j)]);
    for (Index i = 0; i < n_; ++i) {
      line_[i] = halfway(plain[i], plain[i], plain_[from[i].far * n_ + i], from[i].fraction);
      const Vec out = northward_flux(j + 1, i);
      change_[i] = (flux_[i] - out) * inverse_area;
      flux_[i] = out;
    }
    sweep_line(j, [&](Index i, Vec change)
                      HWY_ATTR { store(plain[i] + (change + change_[i]), cell(j, i)); });
  }

  void write_cap(Index j, double inward) const {
    Vec flux = splat(0);
    for (Index i = 0; i < n_; ++i) flux += flux_[i];
    const double scale =
        inward * plan_.inverse_area[static_cast<std::size_t>(j)] / static_cast<double>(n_);
    for (Index i = 0; i < n_; ++i) store(plain_[j * n_] + flux * splat(scale), cell(j, i));
  }

  const TransportPlan& plan_;
  FieldBundle fields_;
  Index n_;
  Index last_;
  Index begin_;
  Index end_;
  Vec* plain_;
  Vec* crossed_;
  Vec* line_;
  Vec* flux_;
  Vec* change_;
};

template <Scheme::Shape Shape>
void advance_with(const TransportPlan& plan, const FieldBundle& fields, Range rows,
                  double* scratch) {  // NOLINT(*-non-const-parameter): Step writes there.
  if (plan.scheme.limited) return Step<Shape, true>(plan, fields, rows, scratch).run();
  Step<Shape, false>(plan, fields, rows, scratch).run();
}

}  // namespace

void advance_bundle(const TransportPlan& plan, FieldBundle fields, Range rows, double* scratch) {
  for (std::size_t done = 0; done < fields.count; done += vec_lanes, fields.values += vec_lanes) {
    if (plan.scheme.shape == Scheme::Shape::parabolic) {
      advance_with<Scheme::Shape::parabolic>(plan, fields, rows, scratch);
    } else {
      advance_with<Scheme::Shape::van_leer>(plan, fields, rows, scratch);
    }
  }
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

// Two fields, one of which has two more rows at each pole, and three lines.
TransportKernel::TransportKernel(const TransportMesh& mesh, Simd simd)
    : simd_(resolve(simd)),
      scratch_(((2 * mesh.latitudes + 7) * mesh.longitudes + 4) * lane_multiple) {}

void TransportKernel::advance(const TransportPlan& plan, const FieldBundle& fields, Range rows) {
  const Simd simd = fields.count == 1 ? Simd::scalar : simd_;
  VOLLEY_KERNEL(simd, advance_bundle)(plan, fields, rows, scratch_.data());
}

}  // namespace volley
#endif
