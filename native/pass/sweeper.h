#pragma once

#include <vector>

#include "pass/expansion.h"
#include "pass/sparse_plan.h"
#include "runtime/buffer.h"
#include "runtime/context.h"

namespace toland {

// Rows [first, first + count).
struct Range {
  std::size_t first;
  std::size_t count;
};

// A sweep, and what is to be kept of it.
struct SweepTask {
  Sweep sweep;
  std::uint32_t* reaches;  // by row; in: a guess, out: how many tiles it visits
  bool columnSums;
  const SampleRule* sample;  // or null
};

// What a run of rows adds to a pass.
struct Chunk {
  Indices tiles;
  Values columnSums;  // kTile for each of `tiles`
  SparsePlan plan;
  double pairs = 0;
};

// One thread's share of a pass. It takes rows by expansions where those pay, and else by panels.
class Sweeper {
 public:
  // Keeps references to its arguments.
  Sweeper(Context& context, const Cloud& columns, const ColumnScales& scales);

  // Whether the rows' reaches leave hope for one expansion of them all.
  static bool mayExpand(const SweepTask& sweepTask, Range range);

  // The first takes the rows by one expansion, or returns false. The second takes them in any way.
  // Both add to `chunk`, but for its column sums, which wait for finish().
  bool expand(const SweepTask& sweepTask, Range range, Chunk& chunk);
  void sweep(const SweepTask& sweepTask, Range range, Chunk& chunk);
  void finish(Chunk& chunk);

 private:
  void sweepPanels(const SweepTask& sweepTask, Range range, Chunk& chunk);
  void sampleThinly(const SweepTask& sweepTask, Range range, SparsePlan& plan);
  void sample(const SweepTask& sweepTask, const Panel& panel, std::size_t first, SparsePlan& plan);
  void touch(const std::uint32_t* tiles, std::size_t count, Chunk& chunk);
  Panel panelOf(const SweepTask& sweepTask);

  Context& context_;
  const Cloud& columns_;
  std::size_t tileCount_;
  Expansion expansion_;
  Buffer<double> lanes_;
  Buffer<double> weights_;
  Buffer<PlanEntry> entries_;
  Indices tiles_;
  Indices spare_;
  Values columnSums_;
  std::vector<std::uint8_t> touched_;
};

}  // namespace toland
