#include "assim_tools/local/weight_change.hpp"

namespace volley {

WeightChange WeightChange::compact(std::size_t members) const {
  WeightChange copy{Buffer(members * round_up(terms, lane_multiple)),
                    Buffer((terms > 0 ? terms : members) * round_up(members, lane_multiple)),
                    terms};
  std::copy_n(left.data(), copy.left.size(), copy.left.data());
  std::copy_n(right.data(), copy.right.size(), copy.right.data());
  return copy;
}

Buffer zeroed(std::size_t size) {
  Buffer buffer(size);
  std::fill_n(buffer.data(), size, 0.0);
  return buffer;
}

ElementBatch::ElementBatch(std::size_t members, Simd simd)
    : members_(members),
      length_(round_up(members, lane_multiple)),
      multiply_(simd),
      anomalies_(zeroed(most * length_)),
      projected_(zeroed(most * length_)),
      product_(zeroed(most * length_)),
      gains_(most * length_) {}

void ElementBatch::start(std::span<const Element> elements) {
  elements_ = elements;
  for (double* row = anomalies_.data(); const Element element : elements) {
    double sum = 0;
    for (std::size_t m = 0; m < members_; ++m) sum += row[m] = element[m] - element[0];
    const double mean = sum / static_cast<double>(members_);
    for (std::size_t m = 0; m < members_; ++m) row[m] -= mean;
    row += length_;
  }
  std::fill_n(gains_.data(), elements.size() * length_, 0.0);
}

void ElementBatch::add(const WeightChange& change, std::span<const double> shares) {
  const auto& [left, right, terms] = change;
  const std::size_t count = elements_.size();
  if (terms > 0)
    multiply_({count, members_, terms}, {anomalies_.data(), length_},
              {left.data(), round_up(terms, lane_multiple)}, {projected_.data(), length_});
  multiply_({count, terms > 0 ? terms : members_, members_},
            {(terms > 0 ? projected_ : anomalies_).data(), length_}, {right.data(), length_},
            {(shares.empty() ? gains_ : product_).data(), length_});
  for (std::size_t e = 0; e < shares.size(); ++e) {
    double* const gain = gains_.data() + e * length_;
    const double* const whole = product_.data() + e * length_;
    const double part = shares[e];
    for (std::size_t m = 0; m < members_; ++m) gain[m] += part * whole[m];
  }
  flops += 2 * static_cast<double>(count * members_ * (terms > 0 ? 2 * terms : members_));
}

void ElementBatch::finish() {
  for (const double* row = gains_.data(); const Element element : elements_) {
    for (std::size_t m = 0; m < members_; ++m) {
      if (row[m] != 0) element.set(m, element[m] + row[m]);  // Even a zero keeps its sign.
    }
    row += length_;
  }
}

}  // namespace volley
