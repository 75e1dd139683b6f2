#include "pass/sparse_plan.h"

#include <algorithm>
#include <cmath>

#include "geometry/small_matrix.h"

namespace toland {
namespace {

// A wide row's entries are certain from this share on, which leaves each point about 10 to 20.
constexpr double kWideShare = 0.11;
// A concentrated row has few entries, and its weak ones may be the only bridges. So the share falls
// with the row's peak, its largest probability: to 2e-6 for a row that is all in one column.
constexpr double kShareDecay = 11;
// A peak can also stand over a wide foot. Shares rise again until a row has no more than this.
constexpr std::size_t kMostEntries = 48;
constexpr double kShareRise = 8;
// Leverage sums to the dimension over a row, so this adds about a quarter for each.
constexpr double kLeverageScale = 0.5;

// The column with the row's largest weight, which is 1.
std::size_t heaviestColumn(const Panel& panel, std::size_t lanes, std::size_t lane) {
  const std::uint32_t tile = panel.bestTiles[lane];
  const std::uint32_t* found = std::lower_bound(panel.tiles, panel.tiles + panel.visited - 1, tile);
  const double* weights =
      panel.weights + static_cast<std::size_t>(found - panel.tiles) * kTile * lanes;
  std::size_t c = kTile - 1;
  while (c > 0 && !(weights[c * lanes + lane] >= 1)) --c;
  return *found * kTile + c;
}

void whiten(const Sweep& sweep, std::size_t row, double ridge, std::size_t lane, Sieve& sieve) {
  const std::size_t dim = sweep.dim;
  SmallMatrix whitening{};
  std::copy_n(sweep.covariances + row * dim * dim, dim * dim, whitening.begin());
  for (std::size_t k = 0; k < dim; ++k) whitening[k * dim + k] += ridge;
  invertCholeskyFactor(whitening.data(), dim, ridge);
  for (std::size_t k = 0; k < dim; ++k) {
    for (std::size_t l = 0; l <= k; ++l) {
      sieve.whitening[k][l][lane] = kLeverageScale * whitening[k * dim + l];
      sieve.centres[k][lane] += sieve.whitening[k][l][lane] * sweep.means[row * dim + l];
    }
  }
}

}  // namespace

void SparsePlan::clear() {
  ends.clear();
  hubs.clear();
  entries.clear();
}

std::size_t PlanSample::size() const {
  std::size_t count = 0;
  for (const SparsePlan& part : parts) count += part.entries.size();
  return count;
}

std::pair<const PlanEntry*, std::size_t> PlanSample::row(std::size_t row) const {
  const auto after = std::upper_bound(firstRows.begin(), firstRows.end(), row);
  const SparsePlan& part = parts[after - firstRows.begin() - 1];
  const std::size_t own = row - after[-1];
  return {part.entries.data() + part.start(own), part.ends[own] - part.start(own)};
}

void samplePanel(const Kernels& kernels, const Sweep& sweep, const SampleRule& rule,
                 const Panel& panel, std::size_t first, std::size_t columnCount, PlanEntry* scratch,
                 SparsePlan& plan) {
  const double wideShare = kWideShare / rule.density;
  Sieve sieve{};
  sieve.columnMasses = rule.columnMasses;
  sieve.columnCount = columnCount;
  sieve.entries = scratch;
  sieve.countsLeverage = rule.ridge > 0 && sweep.dim <= kMaxFixedDim;
  const std::size_t count = std::min(kernels.lanes, sweep.rowCount - first);
  for (std::size_t lane = 0; lane < count; ++lane) {
    const std::size_t row = first + lane;
    const double peak = 1 / panel.rowSums[lane];
    sieve.rowMasses[lane] = rule.mindsRows ? sweep.rowMasses[row] : 1;
    sieve.scales[lane] = sweep.rowMasses[row] * peak;
    sieve.shares[lane] = wideShare * std::exp(-kShareDecay * peak);
    // Two irrational steps spread the rows' draws evenly. Strides keep clear of 0 and ½.
    sieve.phases[lane] = (static_cast<std::uint32_t>(row) * 0xC13FA9A9U) * 0x1p-32;
    sieve.strides[lane] =
        0.1 + 0.35 * (static_cast<std::uint32_t>(row + 1) * 0x91E10DA5U) * 0x1p-32;
    if (sieve.countsLeverage) whiten(sweep, row, rule.ridge, lane, sieve);
  }
  for (bool again = true; again;) {
    kernels.sift(sweep, panel, sieve);
    again = false;
    for (std::size_t lane = 0; lane < count; ++lane) {
      // Exponents that overflow leave a share of 0 or NaN, which would never rise.
      const bool canRise = sieve.shares[lane] > 0 && kShareRise * sieve.shares[lane] <= wideShare;
      if (sieve.counts[lane] <= kMostEntries || !canRise) continue;
      sieve.shares[lane] *= kShareRise;
      again = true;
    }
  }
  for (std::size_t lane = 0; lane < count; ++lane) {
    const std::size_t before = plan.entries.size();
    plan.entries.resize(before + sieve.counts[lane]);
    for (std::size_t e = 0; e < sieve.counts[lane]; ++e) {
      plan.entries[before + e] = scratch[e * kernels.lanes + lane];
    }
    plan.hubs.push_back(static_cast<std::uint32_t>(
        std::min(heaviestColumn(panel, kernels.lanes, lane), columnCount - 1)));
    plan.ends.push_back(static_cast<std::uint32_t>(plan.entries.size()));
  }
}

}  // namespace toland
