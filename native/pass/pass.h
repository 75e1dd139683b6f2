#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "geometry/tile_tree.h"
#include "pass/products.h"
#include "pass/separable.h"
#include "pass/sparse_plan.h"
#include "pass/sweeper.h"
#include "runtime/context.h"

namespace toland {

struct PassRequest {
  const double* rows = nullptr;       // Z
  const double* potential = nullptr;  // h
  double epsilon = 0;
  double slack = 0;  // the share of a row's or a column's mass that may be skipped or misplaced
  Moments moments = Moments::kNone;
  bool columnSums = true;
  const SampleRule* sample = nullptr;  // if set, keep a sample of the plan
  bool allowsSingle = false;  // if so, float32 serves where it errs by a few slacks at most
};

// Sums over the plan πⱼᵢ = bⱼ aᵢ exp((⟨zⱼ,xᵢ⟩ − hᵢ − φⱼ)/ε), where φ makes row j sum to bⱼ.
struct PassSums {
  Values rowPotential;  // φ
  Values columnSums;
  Values means;
  Values covariances;  // covarianceSize(dim) a row
  PlanSample plan;
  double pairs = 0;  // how many were visited, or could have been in the time of the expansions
  double singleError = 0;  // a guess of the relative error, if the pass ran in float32; else 0
};

inline std::size_t covarianceSize(std::size_t dim) { return dim <= kMaxFixedDim ? dim * dim : dim; }

// What a row's last sweep tells its next.
struct RowHint {
  std::uint32_t bestTile;
  std::uint32_t reach;
};

struct RowHints {
  explicit RowHints(std::size_t count, std::uint32_t reach = 0)
      : bestTiles(count), reaches(count, reach), headrooms(count) {}

  [[nodiscard]] RowHint of(std::size_t row) const { return {bestTiles[row], reaches[row]}; }
  void set(std::size_t row, RowHint hint) {
    bestTiles[row] = hint.bestTile;
    reaches[row] = hint.reach;
    headrooms[row] = 0;
  }

  Indices bestTiles;
  Indices reaches;
  Values headrooms;
};

// The sums of up to `count` trial rows, each of mass 1.
struct Probe {
  Probe(std::size_t count, std::size_t dim)
      : hints(count),
        masses(count, 1.0),
        rowPotential(count),
        means(count * dim),
        covariances(count * covarianceSize(dim)) {}

  RowHints hints;
  Values masses;
  Values rowPotential;
  Values means;
  Values covariances;  // up to kMaxFixedDim
  SparsePlan plan;     // above it
};

// Sweeps all rows, against fixed columns.
//
// Rows are cut into chunks by their count alone. Each chunk keeps its own column sums, which are
// added in order, so the bits do not depend on the number of threads.
class Pass {
 public:
  // Keeps references to its arguments.
  Pass(Context& context, const Values& rowMasses, const Cloud& columns);

  // Promises that the rows will not change, which lets high dimensions reuse inner products.
  void freezeRows() { products_.freezeRows(); }
  // Counts the error of each column this many times over.
  void weighColumns(const Values& importances);
  // Promises that they are these cells of a grid, like the columns. A pass that is asked only for
  // the sums then goes one axis at a time.
  void separate(const Cloud& rows);
  [[nodiscard]] bool isSeparable() const { return !lattices_.empty(); }

  const PassSums& run(const PassRequest& request);
  [[nodiscard]] const PassSums& sums() const { return sums_; }
  // Frees a part of the last sample, for one who has no more need of it.
  void dropSample(std::size_t part) { sums_.plan.parts[part] = {}; }

  // Between two runs, aim() fixes a potential, and probe() then tries other rows against
  // it. Workers may probe side by side.
  void aim(const PassRequest& request);
  void probe(const double* rows, std::size_t count, Probe& probe, std::size_t worker);
  [[nodiscard]] RowHint hintOf(std::size_t row) const { return hints_.of(row); }

 private:
  SweepTask prepare(const PassRequest& request);
  void listRanges(const SweepTask& sweepTask, Range range, std::vector<Range>& ranges) const;
  void splitRange(const SweepTask& sweepTask, Range range, std::vector<Range>& ranges) const;
  void sweepAll(const SweepTask& sweepTask);
  void runSeparably(const PassRequest& request);
  void gather(const PassRequest& request);

  Context& context_;
  const Values& rowMasses_;
  const Cloud& columns_;
  std::size_t tileCount_;
  std::size_t chunkRows_;  // a power of two, so that chunks are cells of the spatial order
  TileTree tree_;
  Values tiles_;
  Values logMasses_;
  Values offsets_;
  ColumnScales scales_;
  RowHints hints_;
  bool hasRun_ = false;
  Products products_;
  std::vector<Sweeper> sweepers_;  // by worker
  std::vector<Chunk> chunks_;
  SweepTask aimed_{};
  std::vector<Lattice> lattices_;  // the rows' and the columns', or none
  PassSums sums_;
};

}  // namespace toland
