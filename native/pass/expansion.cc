#include "pass/expansion.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "pass/chebyshev.h"

namespace toland {
namespace {

// Costs in vector operations, for a tile of points.
constexpr double kPerRowOfPanel = 26;
constexpr double kPerSurvey = 120;
constexpr double kPerNodeOfAxis = 12;
constexpr double kPerNode = 1.2;

// A box is at least so wide that the farthest column's exponent swings by this much across half of
// it. On a narrower one, the polynomial's derivatives would be all rounding.
constexpr double kLeastSwing = 0.25;
// A Gaussian row whose exponents swing by ρ, in RMS, needs at least 5 + 4ρ nodes.
constexpr double kNodesAtNoSwing = 5;
constexpr double kNodesPerSwing = 4;
// In tiles. Narrow rows visit 10 to 30, and are not worth a look.
constexpr double kLeastReach = 48;
// Tiles or rows times nodes, between two looks at the stop flag.
constexpr std::size_t kWorkPerCheckpoint = 1U << 22U;

}  // namespace

bool Expansion::mayPay(std::size_t dim, std::size_t rows, double reach) {
  // Nodes beyond the fewest, and the tiles that only other rows of the box see, take about this
  // much.
  constexpr double kUsualExcess = 4;
  const double nodes = std::pow(static_cast<double>(kFewestNodes), dim);
  const double perTile =
      kPerSurvey +
      2 * (kPerNodeOfAxis * static_cast<double>(dim * kFewestNodes) + kPerNode * nodes);
  const auto count = static_cast<double>(rows);
  return kPerRowOfPanel * count * reach > kUsualExcess * perTile * (reach + count / kTile) &&
         reach > kLeastReach;
}

bool Expansion::fit(const Sweep& sweep, std::size_t first, std::size_t count, Panel panel) {
  cell_.first = first;
  cell_.count = count;
  findBox(sweep);
  if (!tryCentre(sweep, panel)) return false;
  const double direct = kPerRowOfPanel * static_cast<double>(count * reach_);
  if (costWith(sweep, reach_) > direct) return false;

  tiles_.clear();
  listTiles(sweep, sweep.levelCount - 1, 0);
  cell_.tiles = tiles_.data();
  cell_.tileCount = tiles_.size();
  if (tiles_.empty() || costWith(sweep, tiles_.size()) > direct || !chooseNodes(sweep))
    return false;
  const double cost = costWith(sweep, tiles_.size());
  cost_ = cost / kPerRowOfPanel * kTile;
  return cost < direct;
}

void Expansion::findBox(const Sweep& sweep) {
  for (std::size_t k = 0; k < sweep.dim; ++k) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (std::size_t j = cell_.first; j < cell_.first + cell_.count; ++j) {
      low = std::min(low, sweep.rows[j * sweep.dim + k]);
      high = std::max(high, sweep.rows[j * sweep.dim + k]);
    }
    cell_.centre[k] = (low + high) / 2;
    cell_.half[k] = std::max({high - cell_.centre[k], cell_.centre[k] - low,
                              kLeastSwing / (kLn2 * sweep.scale * scales_.extents[k])});
  }
}

// Finds the row at the centre, and from its variances a first, low guess of the nodes.
bool Expansion::tryCentre(const Sweep& sweep, Panel panel) {
  std::array<double, kMaxFixedDim * kMaxFixedDim> covariance{};
  const double mass = 1;
  double headroom = 0;
  bestTile_ = sweep.bestTiles[cell_.first + cell_.count / 2];
  Sweep centre = sweep;
  centre.rowCount = 1;
  centre.rows = cell_.centre;
  centre.rowMasses = &mass;
  centre.bestTiles = &bestTile_;
  centre.bestTilesKnown = true;
  centre.headrooms = &headroom;
  centre.moments = Moments::kCovariance;
  centre.logSums = &cell_.logSum;
  centre.means = cell_.mean;
  centre.covariances = covariance.data();
  panel.columnSums = nullptr;
  context_.kernels().sweepPanel(centre, 0, panel);
  reach_ = panel.visited;
  breadth_ = panel.rowSums[0];
  for (std::size_t k = 0; k < sweep.dim; ++k) {
    const double deviation = std::sqrt(std::abs(covariance[k * sweep.dim + k]));
    const double nodes =
        kNodesAtNoSwing + kNodesPerSwing * kLn2 * sweep.scale * cell_.half[k] * deviation;
    if (!(nodes <= kMostNodes)) return false;
    cell_.nodeCounts[k] = static_cast<std::size_t>(nodes);
  }
  return std::isfinite(cell_.logSum);
}

// As in kernels/prune.h, for all the box at once. Skipping takes one half of the slack.
void Expansion::listTiles(const Sweep& sweep, std::size_t level, std::size_t first) {
  for (std::size_t child = first; child < first + kFanOut; ++child) {
    const Node& node = sweep.levels[level][child];
    double bound = node.top;
    for (std::size_t k = 0; k < sweep.dim; ++k) {
      const double z = sweep.scale * cell_.centre[k];
      bound +=
          z * node.centre[k] + std::abs(z + node.slope[k]) * node.half[k] +
          sweep.scale * cell_.half[k] * (std::abs(node.centre[k] - cell_.mean[k]) + node.half[k]);
    }
    if (!(bound > cell_.logSum + sweep.cutoff - 1)) continue;
    if (level > 0) {
      listTiles(sweep, level - 1, child * kFanOut);
    } else {
      tiles_.push_back(static_cast<std::uint32_t>(child));
    }
  }
}

// The error of a product of interpolants is at most the sum of each one's, times the others'
// largest values. Summed over the columns, that bounds the relative error of every row, and the
// weighted error of the column sums. It takes the other half of the slack.
bool Expansion::chooseNodes(const Sweep& sweep) {
  Swings swings = {};
  context_.kernels().surveyCell(sweep, cell_, scales_.lifts.data(), swings);
  const double allowed = std::exp2(sweep.cutoff - 1) / static_cast<double>(sweep.dim);
  for (std::size_t k = 0; k < sweep.dim; ++k) {
    // Skipping moves a mean by up to the slack times the columns' extent, and so may this.
    const double perSlope = sweep.moments == Moments::kNone
                                ? 0
                                : 1 / (kLn2 * sweep.scale * cell_.half[k] * scales_.extents[k]);
    std::size_t count = kFewestNodes;
    for (;; count += kNodeStep) {
      if (count > kMostNodes) return false;
      const Chebyshev& rule = Chebyshev::of(count);
      double error = 0;
      for (std::size_t bin = 0; bin < kSwingBins; ++bin) {
        error += swings[k][bin] * (rule.error(bin) + perSlope * rule.slopeError(bin));
      }
      if (error <= allowed) break;
    }
    cell_.nodeCounts[k] = count;
    cell_.nodes[k] = Chebyshev::of(count).nodes();
  }
  return true;
}

double Expansion::costWith(const Sweep& sweep, std::size_t tileCount) const {
  double ofAxes = 0;
  double nodes = 1;
  for (std::size_t k = 0; k < sweep.dim; ++k) {
    ofAxes += static_cast<double>(cell_.nodeCounts[k]);
    nodes *= static_cast<double>(cell_.nodeCounts[k]);
  }
  std::size_t rowSums = 2;
  if (sweep.moments != Moments::kNone) rowSums += sweep.dim;
  if (sweep.moments == Moments::kCovariance) rowSums += sweep.dim * (sweep.dim + 1) / 2;
  const double perTile = kPerSurvey + 2 * (kPerNodeOfAxis * ofAxes + kPerNode * nodes);
  return static_cast<double>(tileCount) * perTile +
         static_cast<double>(cell_.count * rowSums) / kTile * kPerNode * nodes + 2 * ofAxes * nodes;
}

void Expansion::transform(std::size_t dim, bool transposed) {
  for (std::size_t k = dim, stride = 1; k-- > 0; stride *= cell_.nodeCounts[k]) {
    Chebyshev::of(cell_.nodeCounts[k]).transform(tensor_, stride, transposed, spare_);
    tensor_.swap(spare_);
  }
}

void Expansion::run(const Sweep& sweep, double* columnSums) {
  const Kernels& kernels = context_.kernels();
  std::size_t nodes = 1;
  for (std::size_t k = 0; k < sweep.dim; ++k) nodes *= cell_.nodeCounts[k];
  if (nodes > scratchSize_) {
    scratch_ = Buffer<double>((kCellTables + nodes) * kernels.lanes);
    scratchSize_ = nodes;
  }
  cell_.tables = scratch_.data();
  cell_.scratch = scratch_.data() + kCellTables * kernels.lanes;

  // Each stage goes in parts, whose results add up in `total`.
  Values total(nodes);
  const auto inParts = [&](std::size_t count, std::size_t step, const auto& work) {
    for (std::size_t at = 0; at < count; at += step) {
      spare_.assign(nodes, 0.0);
      work(at, std::min(step, count - at));
      for (std::size_t node = 0; node < nodes; ++node) total[node] += spare_[node];
      if (count > step) context_.checkpoint();
    }
    tensor_.swap(total);
    total.assign(nodes, 0.0);
  };
  const std::size_t tileStep = (kWorkPerCheckpoint / nodes / kTile + 1) * kTile;
  const auto columnsFrom = [&](std::size_t at, std::size_t count) {
    Cell part = cell_;
    part.tiles += at;
    part.tileCount = count;
    return part;
  };

  inParts(tiles_.size(), tileStep, [&](std::size_t at, std::size_t count) {
    kernels.sumAtNodes(sweep, columnsFrom(at, count), spare_.data());
  });
  transform(sweep.dim, false);
  inParts(cell_.count, tileStep, [&](std::size_t at, std::size_t count) {
    Cell part = cell_;
    part.first += at;
    part.count = count;
    kernels.interpolateRows(sweep, part, tensor_.data(),
                            columnSums == nullptr ? nullptr : spare_.data());
  });
  if (columnSums == nullptr) return;
  transform(sweep.dim, true);
  inParts(tiles_.size(), tileStep, [&](std::size_t at, std::size_t count) {
    kernels.addNodesToColumns(sweep, columnsFrom(at, count), tensor_.data(), columnSums);
  });
}

}  // namespace toland
