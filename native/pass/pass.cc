#include "pass/pass.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/spatial_order.h"

namespace toland {
namespace {

// A pass that is expected to be shorter does not stop to look at the clock.
constexpr double kUncheckedNanoseconds = 4e4;
constexpr double kPadding = -1e290;  // the offset of a column that only fills its tile
constexpr std::size_t kMostChunks = 64;
constexpr std::size_t kFewestChunkRows = 64;
// One expansion takes at most this share of the rows, so that two threads have work.
constexpr double kMostExpandedShare = 0.6;
// A slack is a twentieth of the tolerance, or a fiftieth of the error so far.
constexpr double kSingleErrorPerSlack = 20;

std::size_t roundUp(std::size_t count, std::size_t step) {
  return (count + step - 1) / step * step;
}

}  // namespace

Pass::Pass(Context& context, const Values& rowMasses, const Cloud& columns)
    : context_(context),
      rowMasses_(rowMasses),
      columns_(columns),
      tileCount_(roundUp(columns.size(), kTile) / kTile),
      chunkRows_(std::max(kFewestChunkRows, 2 * splitOf(rowMasses.size()) / kMostChunks)),
      tree_(columns),
      tiles_(tileCount_ * kTile * columns.dim),
      logMasses_(columns.size()),
      offsets_(tileCount_ * kTile, kPadding),
      scales_{Values(tileCount_ * kTile), Values(columns.dim, 1e-100)},
      hints_(rowMasses.size(), static_cast<std::uint32_t>(tileCount_)),
      chunks_(roundUp(rowMasses.size(), chunkRows_) / chunkRows_) {
  const std::size_t dim = columns.dim;
  const double logAverage = -std::log2(static_cast<double>(columns.size()));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const bool repeated = i > 0 && columns.masses[i] == columns.masses[i - 1];
    logMasses_[i] = repeated ? logMasses_[i - 1] : std::log2(columns.masses[i]);
    for (std::size_t k = 0; k < dim; ++k) {
      tiles_[(i / kTile * dim + k) * kTile + i % kTile] = columns.point(i)[k];
      scales_.extents[k] = std::max(scales_.extents[k], std::abs(columns.point(i)[k]));
    }
    // A light column counts as one of average mass.
    scales_.lifts[i] = std::max(logAverage - logMasses_[i], 0.0);
  }
  sweepers_.reserve(context.workers());
  while (sweepers_.size() < context.workers()) sweepers_.emplace_back(context, columns, scales_);
  sums_.rowPotential.resize(rowMasses.size());
  sums_.plan = {std::vector<SparsePlan>(chunks_.size()), Indices(chunks_.size())};
  sums_.pairs = static_cast<double>(rowMasses.size()) * static_cast<double>(columns.size());
  context.checkpoint();
}

void Pass::weighColumns(const Values& importances) {
  for (std::size_t i = 0; i < importances.size(); ++i) {
    if (importances[i] > 1) scales_.lifts[i] += std::log2(importances[i]);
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
}

const PassSums& Pass::run(const PassRequest& request) {
  if (isSeparable() && request.moments == Moments::kNone && request.sample == nullptr &&
      request.slack > 0) {
    runSeparably(request);
    return sums_;
  }
  SweepTask sweepTask = prepare(request);
  sums_.singleError = 0;
  if (columns_.dim > kMaxFixedDim && request.sample == nullptr) {
    if (request.allowsSingle) {
      sums_.singleError =
          products_.trySingle(sweepTask.sweep, columns_, kSingleErrorPerSlack * request.slack);
    }
    products_.lendCache(sweepTask.sweep);
  }
  sweepAll(sweepTask);
  gather(request);
  hasRun_ = true;
  return sums_;
}

// Single chunks, and runs of chunks that may make one expansion.
void Pass::listRanges(const SweepTask& sweepTask, Range range, std::vector<Range>& ranges) const {
  const double share = static_cast<double>(range.count) / static_cast<double>(rowMasses_.size());
  if (range.count <= chunkRows_ ||
      (share <= kMostExpandedShare && Sweeper::mayExpand(sweepTask, range))) {
    ranges.push_back(range);
  } else {
    splitRange(sweepTask, range, ranges);
  }
}

void Pass::splitRange(const SweepTask& sweepTask, Range range, std::vector<Range>& ranges) const {
  const std::size_t left = splitOf(range.count);
  listRanges(sweepTask, {range.first, left}, ranges);
  listRanges(sweepTask, {range.first + left, range.count - left}, ranges);
}

// In rounds: the halves of each run that could not be expanded are tried in the next.
void Pass::sweepAll(const SweepTask& sweepTask) {
  for (std::size_t c = 0; c < chunks_.size(); ++c) {
    Chunk& chunk = chunks_[c];
    chunk.tiles.clear();
    chunk.plan = std::move(sums_.plan.parts[c]);  // for its memory
    chunk.plan.clear();
    chunk.pairs = 0;
  }
  const double nanoseconds = sums_.pairs * (0.3 + 0.02 * static_cast<double>(columns_.dim));
  std::vector<Range> ranges;
  listRanges(sweepTask, {0, rowMasses_.size()}, ranges);
  while (!ranges.empty()) {
    const auto task = [&](std::size_t index, std::size_t worker) {
      Range& range = ranges[index];
      Sweeper& sweeper = sweepers_[worker];
      // Worked on as a local: neighbouring chunks share cache lines.
      Chunk chunk = std::move(chunks_[range.first / chunkRows_]);
      if (range.count <= chunkRows_) sweeper.sweep(sweepTask, range, chunk);
      if (range.count <= chunkRows_ || sweeper.expand(sweepTask, range, chunk)) range.count = 0;
      sweeper.finish(chunk);
      chunks_[range.first / chunkRows_] = std::move(chunk);
      if (nanoseconds > kUncheckedNanoseconds) context_.checkpoint();
    };
    context_.parallelFor(ranges.size(), nanoseconds, std::cref(task));
    for (const Range range : std::exchange(ranges, {})) {
      if (range.count > 0) splitRange(sweepTask, range, ranges);
    }
  }
}

void Pass::aim(const PassRequest& request) { aimed_ = prepare(request); }

void Pass::probe(const double* rows, std::size_t count, Probe& probe, std::size_t worker) {
  const bool samples = columns_.dim > kMaxFixedDim;
  const SampleRule rule;
  SweepTask sweepTask{aimed_.sweep, probe.hints.reaches.data(), false, samples ? &rule : nullptr};
  Sweep& sweep = sweepTask.sweep;
  sweep.rowCount = count;
  sweep.rows = rows;
  sweep.rowMasses = probe.masses.data();
  sweep.bestTiles = probe.hints.bestTiles.data();
  sweep.headrooms = probe.hints.headrooms.data();
  sweep.moments = samples ? Moments::kMean : Moments::kCovariance;
  sweep.logSums = probe.rowPotential.data();
  sweep.means = probe.means.data();
  sweep.covariances = probe.covariances.data();
  Chunk chunk;
  sweepers_[worker].sweep(sweepTask, {0, count}, chunk);
  probe.plan = std::move(chunk.plan);
  for (std::size_t p = 0; p < count; ++p) probe.rowPotential[p] /= sweep.scale;
}

SweepTask Pass::prepare(const PassRequest& request) {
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
  sweep.bestTiles = hints_.bestTiles.data();
  sweep.bestTilesKnown = hasRun_;
  sweep.headrooms = hints_.headrooms.data();
  sweep.moments = request.moments;
  sweep.logSums = sums_.rowPotential.data();
  sweep.means = sums_.means.data();
  sweep.covariances = sums_.covariances.data();
  return {sweep, hints_.reaches.data(), request.columnSums, request.sample};
}

void Pass::gather(const PassRequest& request) {
  for (double& logSum : sums_.rowPotential) logSum *= kLn2 * request.epsilon;
  sums_.columnSums.assign(request.columnSums ? tileCount_ * kTile : 0, 0.0);
  sums_.pairs = 0;
  for (std::size_t part = 0, row = 0; part < chunks_.size(); ++part) {
    Chunk& chunk = chunks_[part];
    for (std::size_t slot = 0; slot < chunk.tiles.size(); ++slot) {
      double* sums = &sums_.columnSums[chunk.tiles[slot] * kTile];
      for (std::size_t c = 0; c < kTile; ++c) sums[c] += chunk.columnSums[slot * kTile + c];
    }
    sums_.pairs += chunk.pairs;
    sums_.plan.firstRows[part] = static_cast<std::uint32_t>(row);
    row += chunk.plan.ends.size();
    sums_.plan.parts[part] = std::move(chunk.plan);
    if (chunk.tiles.size() > 4096) context_.checkpoint();
  }
  if (request.columnSums) sums_.columnSums.resize(columns_.size());
}

}  // namespace toland
