// What the solvers see of the kernels: plain structs, and a table of functions per instruction set.
// Nothing here is inline code, so the linker cannot pick one target's copy for another.
#pragma once

#include <cstddef>
#include <cstdint>

#include "geometry/rough.h"

namespace toland {

constexpr double kLn2 = 0.6931471805599453;  // exponents are in base 2

constexpr std::size_t kTile = 8;      // columns in a tile
constexpr std::size_t kMaxLanes = 8;  // rows in the widest panel
constexpr std::size_t kMaxBroadRows = 4 * kMaxLanes;
constexpr std::size_t kFanOut = 4;       // children of a node in the tree over tiles
constexpr std::size_t kMaxFixedDim = 3;  // up to here: unrolled code, a tree, full covariances

// A node bounds a value v on the columns under it: v(x) ≤ top + ⟨slope, x − centre⟩.
struct Node {
  double centre[kMaxFixedDim];
  double half[kMaxFixedDim];  // half the sides of the bounding box
  double slope[kMaxFixedDim];
  double top;
};

enum class Moments : std::uint8_t { kNone, kMean, kCovariance };

// One pass. Pair (j,i) has the base-2 exponent scale·⟨zⱼ,xᵢ⟩ + offsets[i].
struct Sweep {
  std::size_t dim;
  std::size_t rowCount;
  const double* rows;       // rowCount × dim
  const double* rowMasses;  // rowCount
  std::size_t tileCount;
  const double* tiles;    // tileCount × dim × kTile
  const double* offsets;  // tileCount × kTile
  double scale;

  const Node* const* levels;  // the tree, leaves first; each level padded to kFanOut nodes
  std::size_t levelCount;     // 0 visits every tile
  double cutoff;              // log₂ of the plan density below which a tile is skipped
  std::uint32_t* bestTiles;   // rowCount; in: where a large exponent is, out: the largest
  bool bestTilesKnown;        // if not, each panel starts from the previous panel's
  double* headrooms;  // rowCount; in: a guess, out: how far the log-sum is above that largest one

  // Above kMaxFixedDim.
  const float* singleTiles;    // if set, the pass runs in float32 on these
  const float* singleOffsets;  // less `offsetShift`
  double offsetShift;
  void* products;      // optional cache of the inner products, panel by panel
  bool productsKnown;  // if so, read them; if not, write them

  Moments moments;
  double* logSums;      // rowCount: log₂ Σᵢ 2^exponent
  double* means;        // rowCount × dim
  double* covariances;  // rowCount × dim², or only the diagonal above kMaxFixedDim
};

// One thread's memory, and what a panel of rows leaves in it.
struct Panel {
  double* lanes;         // dim × lanes: the scaled rows, transposed
  double* moments;       // 2 × dim × lanes, above kMaxFixedDim
  double* weights;       // (visited × kTile) × lanes: 2^(exponent − the row's largest)
  std::uint32_t* tiles;  // the visited tiles, ascending
  std::uint32_t* spare;  // as long as tiles
  double* columnSums;    // tileCount × kTile, added to; null to leave them out
  std::size_t visited;
  bool isChosen;  // if so, `tiles` and `visited` are given
  double rowSums[kMaxLanes];
  std::uint32_t bestTiles[kMaxLanes];
};

// Rows in a box, on which the pass is a polynomial; see pass/expansion.h. Arrays are by axis.
struct Cell {
  std::size_t first;
  std::size_t count;
  double centre[kMaxFixedDim];
  double half[kMaxFixedDim];
  double mean[kMaxFixedDim];  // of the columns, under the row at the centre
  double logSum;              // of that row
  const std::uint32_t* tiles;
  std::size_t tileCount;
  std::size_t nodeCounts[kMaxFixedDim];  // even
  const double* nodes[kMaxFixedDim];     // on [−1, 1], symmetric
  double* scratch;                       // lanes × (the nodes of all axes, multiplied)
  double* tables;  // lanes × kCellTables, aligned: too much for the stack of a musl thread
};

constexpr std::size_t kMostNodes = 32;  // on an axis
constexpr std::size_t kCellTables = kMaxFixedDim * 3 * kMostNodes * 8;
// Columns are binned by how far their exponent moves between a cell's centre and its side.
constexpr std::size_t kSwingBins = 64;
constexpr double kSwingPerBin = 0.5;  // in natural units; the last bin has no end
using Swings = double[kMaxFixedDim][kSwingBins];

// An entry of a row of the plan.
struct PlanEntry {
  std::uint32_t column;
  Rough mass;
};

// Which entries of a panel to keep. Entry π is kept with the probability
//
//   min(1, π (1 + |Wx − centre|²) / (share × the lighter of its row's and its column's mass)),
//
// and is then divided by that probability. Arrays are by lane.
struct Sieve {
  const double* columnMasses;  // null for 1
  std::size_t columnCount;
  double scales[kMaxLanes];  // weight × scale = π
  double rowMasses[kMaxLanes];
  double shares[kMaxLanes];
  // The draw for column i is phase + i·stride, modulo 1. With one stride for all rows, a dense
  // block would be sampled as a ring, which is far softer than the block.
  double phases[kMaxLanes];
  double strides[kMaxLanes];
  bool countsLeverage;                                      // if not, W = 0
  double whitening[kMaxFixedDim][kMaxFixedDim][kMaxLanes];  // W, lower triangular
  double centres[kMaxFixedDim][kMaxLanes];

  PlanEntry*
      entries;  // out: (visited × kTile) × lanes, of which each lane fills its first `counts`
  std::size_t counts[kMaxLanes];
};

// A cost matrix is padded to multiples of these.
constexpr std::size_t kDenseStep = 2 * kMaxLanes;
constexpr std::size_t kDenseRows = 4;

// The columns of a shortest-path search.
struct Frontier {
  const double* prices;
  double* distances;
  double* origins;
  std::size_t width;
};

// exp(−cost/ε) in float32. Arrays are padded with zeros: kGibbsPadding beyond their padded rows.
struct Gibbs {
  float* kernel;
  const double* rowMasses;
  std::size_t rowCount;
  std::size_t width;
};
constexpr std::size_t kGibbsPadding = 8 * kDenseStep;

constexpr std::size_t kProjectionRun = 8;

struct Kernels {
  const char* name;
  std::size_t lanes;
  // Rows [first, first + lanes) against all the columns that matter to them.
  void (*sweepPanel)(const Sweep& sweep, std::size_t first, Panel& panel);
  // The same above kMaxFixedDim for 2 × lanes rows, or 4 × lanes in float32. It leaves no weights.
  void (*sweepBroadPanel)(const Sweep& sweep, std::size_t first, Panel& panel);
  // Adds to each column's bins its largest share of a row in the cell, times 2^lifts.
  void (*surveyCell)(const Sweep& sweep, const Cell& cell, const double* lifts, Swings& swings);
  // The sums over the columns, at the cell's nodes. The last axis varies fastest.
  void (*sumAtNodes)(const Sweep& sweep, const Cell& cell, double* sums);
  // The rows' results from the Chebyshev coefficients of those sums. If `moments` is set, it gets
  // the Chebyshev moments of each row's mass over its sum.
  void (*interpolateRows)(const Sweep& sweep, const Cell& cell, const double* coefficients,
                          double* moments);
  // Adds the plan of rows at the nodes, given their masses over their sums.
  void (*addNodesToColumns)(const Sweep& sweep, const Cell& cell, const double* shares,
                            double* columnSums);
  void (*sift)(const Sweep& sweep, const Panel& panel, Sieve& sieve);
  double (*dot)(const double* x, const double* y, std::size_t count);
  // y += factor·x, then returns ⟨y, z⟩.
  double (*addThenDot)(double factor, const double* x, double* y, const double* z,
                       std::size_t count);
  double (*addRoughThenDot)(double factor, const Rough* x, double* y, const Rough* z,
                            std::size_t count);
  // y += factors[0]·terms[0] + factors[1]·terms[1], then returns ⟨y, z⟩.
  double (*addTwoThenDot)(const double* factors, const double* const* terms, double* y,
                          const double* z, std::size_t count);
  // Rotates rows r and r + 1 by the r-th cosine and sine, in turn. `width` is a multiple of 4 ×
  // lanes.
  void (*rotateRows)(double* rows, std::size_t width, const double* turns, std::size_t count);
  // out[4r + c] = ⟨rows[r], columns[c]⟩ for four rows and four columns.
  void (*dotBlock)(const double* const* rows, const double* const* columns, std::size_t count,
                   double* out);
  // Adds `count` rows of `dim` numbers to `sum`.
  void (*addRows)(const double* const* rows, std::size_t count, std::size_t dim, double* sum);
  // ⟨direction, point⟩ in ascending runs of kProjectionRun, with one direction in each lane of both
  // arrays. `projections` has room for whole runs.
  void (*projectInRuns)(const double* points, std::size_t count, std::size_t dim,
                        const double* directions, double* projections);
  // Makes ascending runs of 2 × half from those of `half`, in each lane.
  void (*mergeRuns)(double* values, std::size_t count, std::size_t half);
  // From kDenseRows rows to kDenseStep columns. Those come in groups of 2 × lanes, each transposed.
  void (*squaredDistances)(const double* const* rows, const double* panel, std::size_t dim,
                           double* const* out);
  // The least of costs − prices, and the first place where that is `wanted`.
  double (*leastReduced)(const double* costs, const double* prices, std::size_t width);
  std::size_t (*findReduced)(const double* costs, const double* prices, std::size_t width,
                             double wanted);
  // Where start + costs − prices is below a distance, it becomes the distance, and `origin` the
  // origin. Returns the first column at the least distance.
  std::size_t (*relax)(double start, double origin, const double* costs, const Frontier& frontier);
  // kernel = 2^(−scale·(costs − prices)), with each row divided by its largest entry.
  void (*gibbsKernel)(const Gibbs& gibbs, const double* costs, const double* prices, double scale);
  // Scales the columns, and then each row to its mass. It adds to sums that leave out the columns'
  // scalings. Returns Σ mass × the sum of a row before its own scaling.
  double (*sinkhornSums)(const Gibbs& gibbs, const float* scalings, float* columnSums);
  // out = 2^x, for x ≤ 0 and a count that is a multiple of 64.
  void (*exponentials)(const double* x, double* out, std::size_t count);
};

namespace avx512 {
extern const Kernels kKernels;
}
namespace avx2 {
extern const Kernels kKernels;
}
namespace baseline {
extern const Kernels kKernels;
}

}  // namespace toland
