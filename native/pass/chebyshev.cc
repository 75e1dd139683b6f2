#include "pass/chebyshev.h"

#include <cmath>
#include <vector>

namespace toland {
namespace {

constexpr double kPi = 3.141592653589793;
// Of the sums at the nodes, relative to their largest term, after the transforms.
constexpr double kRounding = 1e-14;
// Beyond this degree, no coefficient of any bin is above rounding.
constexpr std::size_t kLastDegree = 100;

// exp(s·u) = I₀(s) + 2 Σ Iₐ(s) Tₐ(u), with Bessel's Iₐ. These are Iₐ(s)/eˢ, by Miller's recurrence.
std::array<double, kLastDegree + 1> besselShares(double s) {
  std::array<double, kLastDegree + 1> shares{};
  shares[kLastDegree - 1] = 1e-280;
  double total = 0;
  for (std::size_t a = kLastDegree - 1; a > 0; --a) {
    shares[a - 1] = shares[a + 1] + 2 * static_cast<double>(a) / s * shares[a];
    total += 2 * shares[a];
  }
  total += shares[0];
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace

const Chebyshev& Chebyshev::of(std::size_t count) {
  // Never freed: other threads may still be solving while the process exits.
  static const auto* const kAll = [] {
    auto* all = new std::vector<Chebyshev>();  // NOLINT(cppcoreguidelines-owning-memory)
    for (std::size_t p = kFewestNodes; p <= kMostNodes; p += kNodeStep) all->emplace_back(p);
    return all;
  }();
  return (*kAll)[(count - kFewestNodes) / kNodeStep];
}

Chebyshev::Chebyshev(std::size_t count)
    : count_(count), nodes_(count), matrix_(count * count), transpose_(count * count) {
  const auto p = static_cast<double>(count);
  for (std::size_t node = 0; node < count; ++node) {
    const double angle = kPi * (static_cast<double>(node) + 0.5) / p;
    nodes_[node] = std::cos(angle);
    for (std::size_t a = 0; a < count; ++a) {
      matrix_[a * count + node] = transpose_[node * count + a] =
          (a == 0 ? 1 : 2) / p * std::cos(static_cast<double>(a) * angle);
    }
  }
  // Each term from degree p on is missing, and comes back as one of a lower degree. |Tₐ| ≤ 1 and
  // |Tₐ′| ≤ a². Both bounds rise with s, so a bin takes its upper end.
  for (std::size_t bin = 0; bin + 1 < kSwingBins; ++bin) {
    const auto shares = besselShares(kSwingPerBin * static_cast<double>(bin + 1));
    errors_[bin] = kRounding;
    slopeErrors_[bin] = kRounding * p * p;
    for (std::size_t a = count; a <= kLastDegree; ++a) {
      errors_[bin] += 4 * shares[a];
      slopeErrors_[bin] += 2 * shares[a] * (static_cast<double>(a * a) + p * p);
    }
  }
  errors_.back() = 2;
  slopeErrors_.back() = 2 * p * p;
}

void Chebyshev::transform(const Values& in, std::size_t stride, bool transposed,
                          Values& out) const {
  const Values& byInput = transposed ? matrix_ : transpose_;
  out.assign(in.size(), 0.0);
  for (std::size_t block = 0; block < in.size(); block += count_ * stride) {
    for (std::size_t from = 0; from < count_; ++from) {
      const double* factors = &byInput[from * count_];
      const double* source = &in[block + from * stride];
      for (std::size_t to = 0; stride == 1 && to < count_; ++to) {
        out[block + to] += factors[to] * *source;
      }
      for (std::size_t to = 0; stride > 1 && to < count_; ++to) {
        double* target = &out[block + to * stride];
        for (std::size_t at = 0; at < stride; ++at) target[at] += factors[to] * source[at];
      }
    }
  }
}

}  // namespace toland
