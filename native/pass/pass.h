#pragma once

#include <array>
#include <vector>

#include "geometry/cloud.h"
#include "geometry/tile_tree.h"
#include "pass/separable.h"
#include "pass/sparse_plan.h"
#include "runtime/buffer.h"
#include "runtime/context.h"

namespace toland {

struct PassRequest {
  const double* rows = nullptr;       // Z
  const double* potential = nullptr;  // h
  double epsilon = 0;
  double slack = 0;  // the share of any row's or column's mass that may be skipped
  Moments moments = Moments::kNone;
  bool columnSums = true;
  const SampleRule* sample = nullptr;  // if set, keep a sample of the plan
};

// Sums over the plan πⱼᵢ = bⱼ aᵢ exp((⟨zⱼ,xᵢ⟩ − hᵢ − φⱼ)/ε), where φ makes row j sum to bⱼ.
struct PassSums {
  Values rowPotential;  // φ
  Values columnSums;
  Values means;
  Values covariances;  // covarianceSize(dim) a row
  SparsePlan plan;
  double pairs = 0;  // how many were visited
};

inline std::size_t covarianceSize(std::size_t dim) { return dim <= kMaxFixedDim ? dim * dim : dim; }

// The sums of a few trial rows, each of mass 1.
struct Probe {
  explicit Probe(std::size_t dim)
      : means(kMaxLanes * dim), covariances(kMaxLanes * covarianceSize(dim)) {}

  std::array<std::uint32_t, kMaxLanes> bestTiles{};  // a hint, which each probe updates
  std::array<double, kMaxLanes> rowPotential{};
  Values means;
  Values covariances;  // up to kMaxFixedDim
  SparsePlan plan;     // above it
};

// Runs the panel kernel over all rows, against fixed columns.
//
// Rows are cut into chunks by their count alone. Each chunk keeps its own column sums, which are
// added in order, so the bits do not depend on the number of threads.
class Pass {
 public:
  // Keeps references to its arguments.
  Pass(Context& context, const Values& rowMasses, const Cloud& columns);

  // Promises that the rows will not change, which lets high dimensions reuse inner products.
  void freezeRows();
  // Promises that they are these cells of a grid, like the columns. A pass that is asked only for
  // the sums then goes one axis at a time.
  void separate(const Cloud& rows);
  [[nodiscard]] bool isSeparable() const { return !lattices_.empty(); }

  const PassSums& run(const PassRequest& request);
  [[nodiscard]] const PassSums& sums() const { return sums_; }

  // Between two runs, aim() fixes a potential, and probe() then tries up to kMaxLanes rows against
  // it. Workers may probe side by side.
  void aim(const PassRequest& request);
  void probe(const double* rows, std::size_t count, Probe& probe, std::size_t worker);
  [[nodiscard]] std::uint32_t bestTileOf(std::size_t row) const { return bestTiles_[row]; }

 private:
  struct Scratch {
    Buffer<double> lanes;
    Buffer<double> weights;
    Indices tiles;
    Indices spare;
    Values columnSums;
    std::vector<std::uint8_t> touched;
    Buffer<PlanEntry> entries;
  };
  struct Chunk {
    Indices tiles;
    Values columnSums;  // kTile for each of `tiles`
    SparsePlan plan;
    std::size_t visited = 0;
  };

  Sweep prepare(const PassRequest& request);
  Panel panelOf(Scratch& scratch, bool columnSums) const;
  void sweepChunk(const Sweep& sweep, const PassRequest& request, std::size_t index,
                  Scratch& scratch);
  void samplePlan(const Sweep& sweep, const SampleRule& rule, const Panel& panel, std::size_t first,
                  Scratch& scratch, SparsePlan& plan) const;
  void runSeparably(const PassRequest& request);
  void gather(const PassRequest& request);

  Context& context_;
  const Values& rowMasses_;
  const Cloud& columns_;
  std::size_t tileCount_;
  std::size_t chunkRows_;
  TileTree tree_;
  Values tiles_;
  Values logMasses_;
  Values offsets_;
  Indices bestTiles_;
  Values headrooms_;
  bool hasRun_ = false;
  Buffer<double> products_;
  double productScale_ = 0;  // 0 until they are written
  std::vector<Scratch> scratch_;
  std::vector<Chunk> chunks_;
  Sweep aimed_{};
  std::vector<Lattice> lattices_;  // the rows' and the columns', or none
  PassSums sums_;
};

}  // namespace toland
