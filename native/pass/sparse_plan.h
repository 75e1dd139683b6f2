// A sparse stand-in for an entropic plan, from which Hessians are built.
#pragma once

#include <utility>
#include <vector>

#include "geometry/cloud.h"
#include "kernels/kernels.h"

namespace toland {

// The entries of consecutive rows.
struct SparsePlan {
  Indices ends;  // by row: one past its last entry
  Indices hubs;  // by row: its heaviest column, sampled or not
  std::vector<PlanEntry> entries;

  [[nodiscard]] std::size_t start(std::size_t row) const { return row == 0 ? 0 : ends[row - 1]; }
  void clear();
};

// The entries of all rows, left in the parts in which they were sampled.
struct PlanSample {
  std::vector<SparsePlan> parts;
  Indices firstRows;  // by part

  [[nodiscard]] std::size_t size() const;
  // The first entry of a row, and their count.
  [[nodiscard]] std::pair<const PlanEntry*, std::size_t> row(std::size_t row) const;
};

// What an entry is measured against. It is kept for certain if it holds a set share of that, and
// else with a probability in proportion. So each point keeps a bounded number on average, however
// dense the plan is, and a light point as many as a heavy one.
struct SampleRule {
  const double* columnMasses = nullptr;  // if set, an entry counts against its column's
  bool mindsRows = true;                 // and against its row's mass, if that is lighter
  // If positive, an entry also counts by its leverage x̃ᵀ(C + ridge·I)⁻¹x̃, with C its row's
  // covariance: a small share of a far column is enough to pin a particle.
  double ridge = 0;
  double density = 1;  // multiplies every probability
};

// Appends the rows of the panel that starts at row `first`. `scratch` has room for all its pairs.
void samplePanel(const Kernels& kernels, const Sweep& sweep, const SampleRule& rule,
                 const Panel& panel, std::size_t first, std::size_t columnCount, PlanEntry* scratch,
                 SparsePlan& plan);

}  // namespace toland
