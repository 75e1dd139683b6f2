#include "dense/price_guess.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace toland {
namespace {

// ε starts at this share of the mean regret, and falls until a row has only a few partners. Halving
// or doubling any of these changes the time by about a tenth, from 50 to 5,000 points.
constexpr double kFirstEpsilon = 0.1;
constexpr double kEpsilonRatio = 4;
constexpr double kFewPartners = 2.5;
// Updates at each ε, per root of the columns: about the steps in which a price crosses a plane.
constexpr double kUpdatesPerRoot = 0.5;
constexpr std::size_t kMostUpdates = 11;
constexpr std::size_t kMostStages = 8;
// A scaling stays within this factor of 1, far from the ends of float32.
constexpr float kMostScaling = 1e9F;

// The prices at ε = ∞: each column's mean cost.
Values meanCosts(Context& context, const CostMatrix& costs, const Values& rowMasses) {
  Values prices = costs.zeroPrices();
  costs.forEachRow(context, [&](std::size_t j, const double* row) {
    for (std::size_t i = 0; i < costs.width(); ++i) prices[i] += rowMasses[j] * row[i];
  });
  return prices;
}

// Σ bⱼ minᵢ (cost − price) + Σ aᵢ price: what these prices prove the least cost to be above.
double dualValue(Context& context, const CostMatrix& costs, const Values& rowMasses,
                 const Values& columnMasses, const Values& prices) {
  double value = std::inner_product(columnMasses.begin(), columnMasses.end(), prices.begin(), 0.0);
  costs.forEachRow(context, [&](std::size_t j, const double* row) {
    value += rowMasses[j] * context.kernels().leastReduced(row, prices.data(), costs.width());
  });
  return value;
}

// How much more a row's mean partner costs than its best, at those prices.
double meanRegret(Context& context, const CostMatrix& costs, const Values& rowMasses,
                  const Values& prices) {
  // The mean of cost − price over both sides is 0.
  return -dualValue(context, costs, rowMasses, {}, prices);
}

// Calls visit(block, its first row), so that the call can stop on the way through a large kernel.
// A block ends on a whole batch of exponentials, so only the last writes past its own rows.
template <typename Visit>
void forEachBlock(Context& context, const Gibbs& gibbs, const Visit& visit) {
  static_assert(kRowsPerCheckpoint * kDenseStep % kGibbsPadding == 0);
  for (std::size_t j = 0; j < gibbs.rowCount; j += kRowsPerCheckpoint) {
    const std::size_t count = std::min(kRowsPerCheckpoint, gibbs.rowCount - j);
    visit(Gibbs{gibbs.kernel + j * gibbs.width, gibbs.rowMasses + j, count, gibbs.width}, j);
    if (count == kRowsPerCheckpoint) context.checkpoint();
  }
}

}  // namespace

Values guessPrices(Context& context, const CostMatrix& costs, const Values& rowMasses,
                   const Values& columnMasses, std::size_t& rowsScanned) {
  const std::size_t rowCount = costs.rowCount();
  const std::size_t width = costs.width();
  Values prices = meanCosts(context, costs, rowMasses);
  double epsilon = kFirstEpsilon * meanRegret(context, costs, rowMasses, prices);
  rowsScanned += 2 * rowCount;
  if (!(epsilon > 1e-290)) return prices;

  const std::size_t padding = kDenseRows * width + kGibbsPadding;
  const Buffer<float> kernel(rowCount * width + padding);
  kernel.preferHugePages(rowCount * width);
  Values paddedMasses(rowCount + kGibbsPadding);
  std::copy(rowMasses.begin(), rowMasses.end(), paddedMasses.begin());
  const Gibbs gibbs{kernel.data(), paddedMasses.data(), rowCount, width};
  const std::vector<float> wanted(columnMasses.begin(), columnMasses.end());
  std::vector<float> scalings(width);
  std::vector<float> sums(width);
  const std::size_t updates = std::min(
      1 + static_cast<std::size_t>(kUpdatesPerRoot * std::sqrt(wanted.size())), kMostUpdates);
  for (std::size_t stage = 0; stage < kMostStages; ++stage, epsilon /= kEpsilonRatio) {
    std::fill_n(kernel.data() + rowCount * width, padding, 0);
    forEachBlock(context, gibbs, [&](const Gibbs& block, std::size_t first) {
      context.kernels().gibbsKernel(block, costs.row(first), prices.data(), 1 / (kLn2 * epsilon));
    });
    std::fill_n(scalings.begin(), wanted.size(), 1);
    double partners = 0;
    for (std::size_t update = 0; update < updates; ++update) {
      std::fill(sums.begin(), sums.end(), 0);
      forEachBlock(context, gibbs, [&](const Gibbs& block, std::size_t /*first*/) {
        const double sum = context.kernels().sinkhornSums(block, scalings.data(), sums.data());
        if (update == 0) partners += sum;
      });
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        scalings[i] = std::clamp(wanted[i] / (sums[i] + 1e-30F), 1 / kMostScaling, kMostScaling);
      }
    }
    rowsScanned += (updates + 1) * rowCount;
    for (std::size_t i = 0; i < wanted.size(); ++i) prices[i] += epsilon * std::log(scalings[i]);
    if (partners < kFewPartners) break;
    context.checkpoint();
  }
  // Only differences count, and small prices keep more of their digits.
  const double highest = *std::max_element(prices.begin(), prices.end());
  for (double& price : prices) price -= highest;
  // Where every point has a near twin, the guess's rounding outweighs the costs, and 0 is nearer.
  Values zeros = costs.zeroPrices();
  rowsScanned += 2 * rowCount;
  return dualValue(context, costs, rowMasses, columnMasses, prices) >
                 dualValue(context, costs, rowMasses, columnMasses, zeros)
             ? prices
             : zeros;
}

}  // namespace toland
