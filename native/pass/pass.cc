#include "pass/pass.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

constexpr double kLn2 = 0.6931471805599453;
constexpr double kPadding = -1e290;  // the offset of a column that only fills its tile
constexpr std::size_t kMostChunks = 64;
constexpr std::size_t kFewestChunkRows = 64;
constexpr std::size_t kTilesPerCheckpoint = 1U << 15U;
constexpr std::size_t kCachedFromDim = 16;
constexpr std::size_t kMostCachedProducts = 1U << 23U;  // 64 MB

std::size_t roundUp(std::size_t count, std::size_t step) {
  return (count + step - 1) / step * step;
}

}  // namespace

Pass::Pass(Context& context, const Values& rowMasses, const Cloud& columns)
    : context_(context),
      rowMasses_(rowMasses),
      columns_(columns),
      tileCount_(roundUp(columns.size(), kTile) / kTile),
      chunkRows_(std::max(kFewestChunkRows, roundUp(rowMasses.size() / kMostChunks, kMaxLanes))),
      tree_(columns),
      tiles_(tileCount_ * kTile * columns.dim),
      logMasses_(columns.size()),
      offsets_(tileCount_ * kTile, kPadding),
      bestTiles_(rowMasses.size()),
      headrooms_(rowMasses.size()),
      scratch_(context.workers()),
      chunks_(roundUp(rowMasses.size(), chunkRows_) / chunkRows_) {
  const std::size_t dim = columns.dim;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const bool repeated = i > 0 && columns.masses[i] == columns.masses[i - 1];
    logMasses_[i] = repeated ? logMasses_[i - 1] : std::log2(columns.masses[i]);
    for (std::size_t k = 0; k < dim; ++k) {
      tiles_[(i / kTile * dim + k) * kTile + i % kTile] = columns.point(i)[k];
    }
  }
  sums_.rowPotential.resize(rowMasses.size());
  sums_.pairs = static_cast<double>(rowMasses.size()) * static_cast<double>(columns.size());
  context.checkpoint();
}

void Pass::freezeRows() {
  const std::size_t count = roundUp(rowMasses_.size(), kMaxLanes) * tileCount_ * kTile;
  if (columns_.dim >= kCachedFromDim && count <= kMostCachedProducts &&
      products_.data() == nullptr) {
    products_ = Buffer<double>(count);
    products_.preferHugePages(count);
  }
}

void Pass::separate(const Cloud& rows) { lattices_ = {Lattice(rows), Lattice(columns_)}; }

void Pass::runSeparably(const PassRequest& request) {
  const double scale = 1 / (kLn2 * request.epsilon);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    offsets_[i] = logMasses_[i] - scale * request.potential[i];
  }
  const double slack = request.slack / 2;
  Values logSums = separableLogSums(context_, lattices_[1], offsets_, lattices_[0], scale, slack);
  for (std::size_t j = 0; j < logSums.size(); ++j) {
    sums_.rowPotential[j] = logSums[j] / scale;
    logSums[j] = std::log2(rowMasses_[j]) - logSums[j];
  }
  sums_.columnSums = separableLogSums(context_, lattices_[0], logSums, lattices_[1], scale, slack);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    sums_.columnSums[i] = std::exp2(sums_.columnSums[i] + offsets_[i]);
  }
  sums_.plan.clear();
}

const PassSums& Pass::run(const PassRequest& request) {
  if (isSeparable() && request.moments == Moments::kNone && request.sample == nullptr &&
      request.slack > 0) {
    runSeparably(request);
    return sums_;
  }
  const Sweep sweep = prepare(request);
  const double nanoseconds = sums_.pairs * (0.3 + 0.02 * static_cast<double>(columns_.dim));
  const auto task = [&](std::size_t chunk, std::size_t worker) {
    sweepChunk(sweep, request, chunk, scratch_[worker]);
  };
  context_.parallelFor(chunks_.size(), nanoseconds, std::cref(task));
  gather(request);
  hasRun_ = true;
  if (products_.data() != nullptr && productScale_ == 0) productScale_ = sweep.scale;
  return sums_;
}

void Pass::aim(const PassRequest& request) { aimed_ = prepare(request); }

void Pass::probe(const double* rows, std::size_t count, Probe& probe, std::size_t worker) {
  std::array<double, kMaxLanes> headrooms{};
  std::array<double, kMaxLanes> ones{};
  ones.fill(1);
  Sweep sweep = aimed_;
  sweep.rowCount = count;
  sweep.rows = rows;
  sweep.rowMasses = ones.data();
  sweep.bestTiles = probe.bestTiles.data();
  sweep.headrooms = headrooms.data();
  const bool samples = sweep.dim > kMaxFixedDim;
  sweep.moments = samples ? Moments::kMean : Moments::kCovariance;
  sweep.logSums = probe.rowPotential.data();
  sweep.means = probe.means.data();
  sweep.covariances = probe.covariances.data();
  Panel panel = panelOf(scratch_[worker], false);
  const Kernels& kernels = context_.kernels();
  probe.plan.clear();
  for (std::size_t first = 0; first < count; first += kernels.lanes) {
    kernels.sweepPanel(sweep, first, panel);
    if (samples) samplePlan(sweep, {}, panel, first, scratch_[worker], probe.plan);
  }
  for (std::size_t p = 0; p < count; ++p) probe.rowPotential[p] /= sweep.scale;
}

Sweep Pass::prepare(const PassRequest& request) {
  const std::size_t rowCount = rowMasses_.size();
  const double scale = 1 / (kLn2 * request.epsilon);
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    offsets_[i] = logMasses_[i] - scale * request.potential[i];
  }
  const bool prunes = request.slack > 0;
  if (prunes) tree_.fit(request.potential, -scale);
  if (request.moments != Moments::kNone) sums_.means.resize(rowCount * columns_.dim);
  if (request.moments == Moments::kCovariance) {
    sums_.covariances.resize(rowCount * covarianceSize(columns_.dim));
  }

  Sweep sweep{};
  sweep.dim = columns_.dim;
  sweep.rowCount = rowCount;
  sweep.rows = request.rows;
  sweep.rowMasses = rowMasses_.data();
  sweep.tileCount = tileCount_;
  sweep.tiles = tiles_.data();
  sweep.offsets = offsets_.data();
  sweep.scale = scale;
  sweep.levels = tree_.levels();
  sweep.levelCount = prunes ? tree_.levelCount() : 0;
  sweep.cutoff = prunes ? std::log2(request.slack) : 0;
  sweep.bestTiles = bestTiles_.data();
  sweep.bestTilesKnown = hasRun_;
  sweep.headrooms = headrooms_.data();
  sweep.products = products_.data();
  sweep.productsKnown = productScale_ > 0;
  sweep.productRatio = sweep.productsKnown ? scale / productScale_ : 1;
  sweep.moments = request.moments;
  sweep.logSums = sums_.rowPotential.data();
  sweep.means = sums_.means.data();
  sweep.covariances = sums_.covariances.data();
  return sweep;
}

Panel Pass::panelOf(Scratch& scratch, bool columnSums) const {
  if (scratch.touched.empty()) {
    scratch.lanes = Buffer<double>(columns_.dim * kMaxLanes);
    scratch.weights = Buffer<double>(tileCount_ * kTile * context_.kernels().lanes);
    scratch.tiles.resize(tileCount_ + kFanOut);
    scratch.spare.resize(tileCount_ + kFanOut);
    scratch.columnSums.resize(tileCount_ * kTile);
    scratch.touched.resize(tileCount_);
  }
  Panel panel{};
  panel.lanes = scratch.lanes.data();
  panel.weights = scratch.weights.data();
  panel.tiles = scratch.tiles.data();
  panel.spare = scratch.spare.data();
  panel.columnSums = columnSums ? scratch.columnSums.data() : nullptr;
  return panel;
}

void Pass::sweepChunk(const Sweep& sweep, const PassRequest& request, std::size_t index,
                      Scratch& scratch) {
  // Worked on as a local: neighbouring chunks share cache lines.
  Chunk chunk = std::move(chunks_[index]);
  chunk.tiles.clear();
  chunk.plan.clear();
  chunk.visited = 0;
  Panel panel = panelOf(scratch, request.columnSums);
  const Kernels& kernels = context_.kernels();
  const std::size_t end = std::min(sweep.rowCount, (index + 1) * chunkRows_);
  std::size_t unchecked = 0;
  for (std::size_t first = index * chunkRows_; first < end; first += kernels.lanes) {
    kernels.sweepPanel(sweep, first, panel);
    if (request.sample != nullptr)
      samplePlan(sweep, *request.sample, panel, first, scratch, chunk.plan);
    const bool listing = request.columnSums && chunk.tiles.size() < tileCount_;
    for (std::size_t visit = 0; listing && visit < panel.visited; ++visit) {
      const std::uint32_t tile = panel.tiles[visit];
      if (scratch.touched[tile] == 0) chunk.tiles.push_back(tile);
      scratch.touched[tile] = 1;
    }
    chunk.visited += panel.visited;
    unchecked += panel.visited * sweep.dim;
    if (unchecked > kTilesPerCheckpoint) {
      context_.checkpoint();
      unchecked = 0;
    }
  }
  chunk.columnSums.resize(chunk.tiles.size() * kTile);
  for (std::size_t slot = 0; slot < chunk.tiles.size(); ++slot) {
    double* sums = &scratch.columnSums[chunk.tiles[slot] * kTile];
    std::copy_n(sums, kTile, &chunk.columnSums[slot * kTile]);
    std::fill_n(sums, kTile, 0.0);
    scratch.touched[chunk.tiles[slot]] = 0;
  }
  if (sweep.rowCount > 4096) context_.checkpoint();
  chunks_[index] = std::move(chunk);
}

void Pass::samplePlan(const Sweep& sweep, const SampleRule& rule, const Panel& panel,
                      std::size_t first, Scratch& scratch, SparsePlan& plan) const {
  const Kernels& kernels = context_.kernels();
  if (scratch.entries.data() == nullptr) {
    scratch.entries = Buffer<PlanEntry>(tileCount_ * kTile * kernels.lanes);
  }
  samplePanel(kernels, sweep, rule, panel, first, columns_.size(), scratch.entries.data(), plan);
}

void Pass::gather(const PassRequest& request) {
  for (double& logSum : sums_.rowPotential) logSum *= kLn2 * request.epsilon;
  sums_.columnSums.assign(request.columnSums ? tileCount_ * kTile : 0, 0.0);
  sums_.plan.clear();
  std::size_t visited = 0;
  for (const Chunk& chunk : chunks_) {
    for (std::size_t slot = 0; slot < chunk.tiles.size(); ++slot) {
      double* sums = &sums_.columnSums[chunk.tiles[slot] * kTile];
      for (std::size_t c = 0; c < kTile; ++c) sums[c] += chunk.columnSums[slot * kTile + c];
    }
    sums_.plan.append(chunk.plan);
    visited += chunk.visited;
    if (chunk.plan.entries.size() > 4096) context_.checkpoint();
  }
  if (request.columnSums) sums_.columnSums.resize(columns_.size());
  sums_.pairs = static_cast<double>(visited * kTile * context_.kernels().lanes);
}

}  // namespace toland
