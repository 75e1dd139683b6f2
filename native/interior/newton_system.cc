#include "interior/newton_system.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// A point, a few steps from it, and the certificates' plans.
constexpr double kBytesPerEdge = 200;
// The diagonal is raised by its own rounding error. Otherwise that error decides the step of a
// cluster of columns whose ties to the rest are weak.
constexpr double kDominance = 1 + 1e-15;

// Pivots are kept at or above `floor`, a known lower bound on the eigenvalues.
void factorBlock(double* block, std::size_t dim, double floor) {
  for (std::size_t r = 0; r < dim; ++r) {
    double* row = block + r * dim;
    for (std::size_t c = 0; c <= r; ++c) {
      const double rest = row[c] - innerProduct(row, block + c * dim, c);
      row[c] = c < r ? rest * block[c * dim + c] : 1 / std::sqrt(std::max(rest, floor));
    }
  }
}

void solveLower(const double* block, std::size_t dim, double* x) {
  for (std::size_t r = 0; r < dim; ++r) {
    x[r] = (x[r] - innerProduct(block + r * dim, x, r)) * block[r * dim + r];
  }
}

void solveUpper(const double* block, std::size_t dim, double* x) {
  for (std::size_t r = dim; r-- > 0;)
    addScaled(x, -(x[r] *= block[r * dim + r]), block + r * dim, r);
}

double ownBytes(const Layout& layout, const Support& support) {
  const auto dim = static_cast<double>(layout.anchor.dim);
  return static_cast<double>(support.size()) * (kBytesPerEdge + 16 * dim) +
         8 * static_cast<double>(layout.anchor.size()) * dim * dim;
}

}  // namespace

NewtonSystem::NewtonSystem(Context& context, const Layout& layout, const Support& support,
                           const Variables& at, double damping, double mostBytes)
    : context_(context),
      layout_(layout),
      support_(support),
      dim_(layout.anchor.dim),
      envelope_(layout, support, mostBytes - ownBytes(layout, support)),
      ratios_(at.masses),
      groupRatios_(layout.groupCount()),
      heaviest_(layout.groupCount()),
      offsets_(support.size() * dim_),
      blocks_(layout.anchor.size() * dim_ * dim_),
      levers_(offsets_.size()) {
  for (std::size_t e = 0; e < ratios_.size(); ++e) ratios_[e] /= at.slacks[e];
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    envelope_.at(i, i) = damping * layout.strengths[i] * layout.columns.masses[i];
  }
  std::size_t e = support.size();
  for (const Bound& bound : layout.bounds) {
    blocks_[bound.place * dim_ + bound.place % dim_] += ratios_[e++];
  }
  for (std::size_t j = 0; j < layout.anchor.size(); ++j) {
    for (std::size_t k = 0; k < layout.planCount; ++k) addGroup(j * layout.planCount + k);
    addRow(j);
    if (j % 64 == 0 || dim_ > 16) context.checkpoint();
  }
  envelope_.factorize(context);
}

// The Laplacian part, edge pair by edge pair so that a dominant D cancels nothing.
void NewtonSystem::addGroup(std::size_t group) {
  const std::size_t first = support_.groupStarts[group];
  const std::size_t end = support_.groupStarts[group + 1];
  const Indices& columns = support_.columns;
  double total = 0;
  std::size_t heaviest = first;
  for (std::size_t e = first; e < end; ++e) {
    total += ratios_[e];
    if (ratios_[e] > ratios_[heaviest]) heaviest = e;
  }
  groupRatios_[group] = total;
  heaviest_[group] = static_cast<std::uint32_t>(heaviest);
  for (std::size_t k = 0; k < dim_; ++k) {
    const double reference = layout_.columns.point(columns[heaviest])[k];
    double mean = 0;
    for (std::size_t e = first; e < end; ++e) {
      offsets_[e * dim_ + k] = layout_.columns.point(columns[e])[k] - reference;
      mean += ratios_[e] * offsets_[e * dim_ + k];
    }
    mean /= total;
    for (std::size_t e = first; e < end; ++e) offsets_[e * dim_ + k] -= mean;
  }
  for (std::size_t e = first; e < end; ++e) {
    const double share = layout_.strengths[columns[e]] * ratios_[e] / total;
    for (std::size_t f = first; f < e; ++f) {
      const double weight = share * ratios_[f];
      envelope_.at(columns[e], columns[f]) -= weight;
      envelope_.at(columns[e], columns[e]) += kDominance * weight;
      envelope_.at(columns[f], columns[f]) += kDominance * weight;
    }
  }
}

// The part that comes from z moving.
void NewtonSystem::addRow(std::size_t j) {
  const Indices& columns = support_.columns;
  const double mass = layout_.anchor.masses[j];
  double* block = &blocks_[j * dim_ * dim_];
  for (std::size_t k = 0; k < dim_; ++k) block[k * dim_ + k] += mass;
  for (std::size_t e = rowStart(j); e < rowStart(j + 1); ++e) {
    const double* offset = &offsets_[e * dim_];
    for (std::size_t k = 0; k < dim_; ++k) {
      levers_[e * dim_ + k] = layout_.strengths[columns[e]] * ratios_[e] * offset[k];
      addScaled(block + k * dim_, levers_[e * dim_ + k], offset, k + 1);
    }
  }
  factorBlock(block, dim_, mass);
  for (std::size_t e = rowStart(j); e < rowStart(j + 1); ++e) {
    solveLower(block, dim_, &levers_[e * dim_]);
    for (std::size_t f = rowStart(j); f <= e; ++f) {
      envelope_.at(columns[e], columns[f]) -=
          innerProduct(&levers_[e * dim_], &levers_[f * dim_], dim_);
    }
  }
}

Variables NewtonSystem::step(const Shortfalls& shortfalls, const Values& wanted) const {
  const auto& [groupStarts, columns] = support_;
  Variables step{shortfalls.points, shortfalls.columns, wanted, Values(wanted.size())};
  for (std::size_t i = 0; i < step.potential.size(); ++i)
    step.potential[i] *= -layout_.strengths[i];
  for (std::size_t c = 0, e = support_.size(); c < layout_.bounds.size(); ++c, ++e) {
    const Bound& bound = layout_.bounds[c];
    step.points[bound.place] += bound.sign * (wanted[e] - ratios_[e] * shortfalls.bounds[c]);
  }

  // The step with Δh = 0 and Δz = 0, and the right-hand sides that it leaves.
  for (std::size_t group = 0; group < groupRatios_.size(); ++group) {
    double* z = &step.points[group / layout_.planCount * dim_];
    double excess = -shortfalls.groups[group];
    for (std::size_t e = groupStarts[group]; e < groupStarts[group + 1]; ++e) excess += wanted[e];
    excess /= groupRatios_[group];
    for (std::size_t e = groupStarts[group]; e < groupStarts[group + 1]; ++e) {
      step.slacks[e] = excess;
      step.masses[e] -= ratios_[e] * excess;
      const double flow = layout_.strengths[columns[e]] * step.masses[e];
      step.potential[columns[e]] += flow;
      addScaled(z, -flow, layout_.columns.point(columns[e]), dim_);
    }
  }
  for (std::size_t j = 0; j < layout_.anchor.size(); ++j) {
    solveLower(&blocks_[j * dim_ * dim_], dim_, &step.points[j * dim_]);
    for (std::size_t e = rowStart(j); e < rowStart(j + 1); ++e) {
      step.potential[columns[e]] += innerProduct(&levers_[e * dim_], &step.points[j * dim_], dim_);
    }
  }
  envelope_.solve(context_, step.potential);
  for (std::size_t j = 0; j < layout_.anchor.size(); ++j) {
    for (std::size_t e = rowStart(j); e < rowStart(j + 1); ++e) {
      addScaled(&step.points[j * dim_], step.potential[columns[e]], &levers_[e * dim_], dim_);
    }
    solveUpper(&blocks_[j * dim_ * dim_], dim_, &step.points[j * dim_]);
  }
  respond(step);
  for (std::size_t c = 0, e = support_.size(); c < layout_.bounds.size(); ++c, ++e) {
    const Bound& bound = layout_.bounds[c];
    step.slacks[e] = bound.sign * step.points[bound.place] + shortfalls.bounds[c];
    step.masses[e] -= ratios_[e] * step.slacks[e];
  }
  return step;
}

// Adds what Δh and Δz do to the edges' slacks and masses.
void NewtonSystem::respond(Variables& step) const {
  const auto& [groupStarts, columns] = support_;
  for (std::size_t group = 0; group < groupRatios_.size(); ++group) {
    const double* z = &step.points[group / layout_.planCount * dim_];
    const double reference = step.potential[columns[heaviest_[group]]];
    double mean = 0;
    for (std::size_t e = groupStarts[group]; e < groupStarts[group + 1]; ++e) {
      mean += ratios_[e] * (step.potential[columns[e]] - reference);
    }
    mean /= groupRatios_[group];
    for (std::size_t e = groupStarts[group]; e < groupStarts[group + 1]; ++e) {
      const double change = step.potential[columns[e]] - reference - mean -
                            innerProduct(z, &offsets_[e * dim_], dim_);
      step.slacks[e] += change;
      step.masses[e] -= ratios_[e] * change;
    }
  }
}

}  // namespace toland
