#include "pass/sweeper.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/spatial_order.h"

namespace toland {
namespace {

constexpr std::size_t kTilesPerCheckpoint = 1U << 15U;
// A thinned sample leaves each row this many columns that matter, and each column this many rows:
// twice what the sample then keeps.
constexpr double kLeastPartners = 32;

// How many tiles to pass over, if each is taken with the probability `share`. The draws of any two
// places are unrelated.
std::size_t gapFor(std::uint64_t row, std::uint64_t place, double share) {
  if (!(share < 1)) return 0;
  std::uint64_t bits = (row << 32U | place) * 0x9E3779B97F4A7C15ULL;
  bits = (bits ^ bits >> 32U) * 0xD6E8FEB86659FD93ULL;
  const double uniform = static_cast<double>((bits >> 32U) + 1) * 0x1p-32;
  return static_cast<std::size_t>(std::log(uniform) / std::log1p(-share));
}

}  // namespace

Sweeper::Sweeper(Context& context, const Cloud& columns, const ColumnScales& scales)
    : context_(context),
      columns_(columns),
      tileCount_((columns.size() + kTile - 1) / kTile),
      expansion_(context, scales) {}

// Memory is taken on first use, since most threads never work on a small pass.
Panel Sweeper::panelOf(const SweepTask& sweepTask) {
  const std::size_t dim = columns_.dim;
  const std::size_t lanes = context_.kernels().lanes * (dim > kMaxFixedDim ? 2 : 1);
  if (touched_.empty()) {
    lanes_ = Buffer<double>(3 * dim * lanes);
    weights_ = Buffer<double>(tileCount_ * kTile * lanes);
    tiles_.resize(tileCount_ + kFanOut);
    spare_.resize(tileCount_ + kFanOut);
    columnSums_.resize(tileCount_ * kTile);
    touched_.resize(tileCount_);
  }
  Panel panel{};
  panel.lanes = lanes_.data();
  panel.moments = lanes_.data() + dim * lanes;
  panel.weights = weights_.data();
  panel.tiles = tiles_.data();
  panel.spare = spare_.data();
  panel.columnSums = sweepTask.columnSums ? columnSums_.data() : nullptr;
  return panel;
}

bool Sweeper::mayExpand(const SweepTask& sweepTask, Range range) {
  if (sweepTask.sweep.levelCount == 0) return false;
  std::uint32_t least = UINT32_MAX;
  for (std::size_t j = 0; j < range.count; j += kMaxLanes) {
    least = std::min(least, sweepTask.reaches[range.first + j]);
  }
  return Expansion::mayPay(sweepTask.sweep.dim, range.count, least);
}

bool Sweeper::expand(const SweepTask& sweepTask, Range range, Chunk& chunk) {
  const Panel panel = panelOf(sweepTask);
  if (!expansion_.fit(sweepTask.sweep, range.first, range.count, panel)) return false;
  expansion_.run(sweepTask.sweep, panel.columnSums);
  std::fill_n(sweepTask.reaches + range.first, range.count, expansion_.reach());
  std::fill_n(sweepTask.sweep.bestTiles + range.first, range.count, expansion_.bestTile());
  std::fill_n(sweepTask.sweep.headrooms + range.first, range.count, 0.0);
  if (sweepTask.columnSums) touch(expansion_.tiles().data(), expansion_.tiles().size(), chunk);
  if (sweepTask.sample != nullptr) sampleThinly(sweepTask, range, chunk.plan);
  chunk.pairs += expansion_.cost();
  return true;
}

void Sweeper::sweep(const SweepTask& sweepTask, Range range, Chunk& chunk) {
  const std::uint32_t* reaches = sweepTask.reaches + range.first;
  if (sweepTask.sweep.levelCount == 0 ||
      !Expansion::mayPay(columns_.dim, range.count,
                         *std::max_element(reaches, reaches + range.count))) {
    sweepPanels(sweepTask, range, chunk);
    return;
  }
  if (mayExpand(sweepTask, range) && expand(sweepTask, range, chunk)) return;
  const std::size_t left = splitOf(range.count);
  sweep(sweepTask, {range.first, left}, chunk);
  sweep(sweepTask, {range.first + left, range.count - left}, chunk);
}

void Sweeper::sweepPanels(const SweepTask& sweepTask, Range range, Chunk& chunk) {
  const Kernels& kernels = context_.kernels();
  const Sweep& sweep = sweepTask.sweep;
  const bool isBroad = sweep.dim > kMaxFixedDim && sweepTask.sample == nullptr;
  const std::size_t broadRows = (sweep.singleTiles == nullptr ? 2 : 4) * kernels.lanes;
  const std::size_t rows = isBroad ? broadRows : kernels.lanes;
  const std::size_t end = range.first + range.count;
  Panel panel = panelOf(sweepTask);
  for (std::size_t first = range.first, unchecked = 0; first < end; first += rows) {
    (isBroad ? kernels.sweepBroadPanel : kernels.sweepPanel)(sweep, first, panel);
    std::fill_n(sweepTask.reaches + first, std::min(rows, end - first), panel.visited);
    if (sweepTask.sample != nullptr) sample(sweepTask, panel, first, chunk.plan);
    if (sweepTask.columnSums) touch(panel.tiles, panel.visited, chunk);
    chunk.pairs += static_cast<double>(panel.visited * kTile * rows);
    unchecked += panel.visited * sweep.dim;
    if (unchecked > kTilesPerCheckpoint) {
      context_.checkpoint();
      unchecked = 0;
    }
  }
}

// Each panel of an expanded box is sampled on a random share of the box's tiles.
void Sweeper::sampleThinly(const SweepTask& sweepTask, Range range, SparsePlan& plan) {
  const Kernels& kernels = context_.kernels();
  const double share = kLeastPartners * sweepTask.sample->density /
                       std::min(expansion_.breadth(), static_cast<double>(range.count));
  std::array<std::uint32_t, kMaxLanes> bestTiles{};
  std::array<double, kMaxLanes> headrooms{};
  std::array<double, kMaxLanes> logSums{};
  const Indices& tiles = expansion_.tiles();
  Sweep thin = sweepTask.sweep;
  thin.bestTiles = bestTiles.data();
  thin.headrooms = headrooms.data();
  thin.logSums = logSums.data();
  thin.moments = Moments::kNone;
  Panel panel = panelOf(sweepTask);
  panel.columnSums = nullptr;
  panel.isChosen = true;
  for (std::size_t first = range.first; first < range.first + range.count; first += kernels.lanes) {
    panel.visited = 0;
    for (std::size_t at = gapFor(first, 0, share); at < tiles.size();
         at += 1 + gapFor(first, at + 1, share)) {
      panel.tiles[panel.visited++] = tiles[at];
    }
    if (panel.visited == 0) panel.tiles[panel.visited++] = expansion_.bestTile();
    thin.rowCount = std::min(kernels.lanes, sweepTask.sweep.rowCount - first);
    thin.rows = sweepTask.sweep.rows + first * thin.dim;
    thin.rowMasses = sweepTask.sweep.rowMasses + first;
    headrooms = {};
    kernels.sweepPanel(thin, 0, panel);
    sample(sweepTask, panel, first, plan);
    context_.checkpoint();
  }
}

void Sweeper::sample(const SweepTask& sweepTask, const Panel& panel, std::size_t first,
                     SparsePlan& plan) {
  const Kernels& kernels = context_.kernels();
  if (entries_.data() == nullptr) entries_ = Buffer<PlanEntry>(tileCount_ * kTile * kernels.lanes);
  samplePanel(kernels, sweepTask.sweep, *sweepTask.sample, panel, first, columns_.size(),
              entries_.data(), plan);
}

void Sweeper::touch(const std::uint32_t* tiles, std::size_t count, Chunk& chunk) {
  if (chunk.tiles.size() == tileCount_) return;
  for (std::size_t at = 0; at < count; ++at) {
    if (touched_[tiles[at]] == 0) chunk.tiles.push_back(tiles[at]);
    touched_[tiles[at]] = 1;
  }
}

void Sweeper::finish(Chunk& chunk) {
  chunk.columnSums.resize(chunk.tiles.size() * kTile);
  for (std::size_t slot = 0; slot < chunk.tiles.size(); ++slot) {
    double* sums = &columnSums_[chunk.tiles[slot] * kTile];
    std::copy_n(sums, kTile, &chunk.columnSums[slot * kTile]);
    std::fill_n(sums, kTile, 0.0);
    touched_[chunk.tiles[slot]] = 0;
  }
}

}  // namespace toland
