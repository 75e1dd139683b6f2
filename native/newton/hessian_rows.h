// The share of a run of rows in the equations of hessian.h.
#pragma once

#include <vector>

#include "precond/links.h"
#include "semidual/particle_blocks.h"
#include "semidual/term.h"

namespace toland {

// Columns are numbered across the terms. A group is one row of one term: number jK + k,
// with j counted from the first row here.
class alignas(64) HessianRows {
 public:
  // Keeps references to its arguments.
  HessianRows(const std::vector<Term>& terms, const Values& rescalings, double epsilon, bool moves);

  // As Hessian's own.
  void assemble(Context& context, Range rows, const std::vector<bool>& held);
  void addLosses(const Values& u, const double* particleGradients, Values& lost,
                 double* moves) const;
  [[nodiscard]] const std::vector<Link>& links() const { return links_; }

 private:
  void addGroup(const Term& term, std::size_t row, std::uint32_t firstColumn,
                const std::vector<bool>& held);
  void linkToHub(std::size_t first);
  void linkToNeighbours(std::size_t first, double weight);
  template <std::size_t Dim>
  void moveParticle(std::size_t row, const double* u, const double* particleGradients,
                    double* move) const;
  template <std::size_t Dim>
  void addLossesIn(const double* u, const double* particleGradients, double* lost,
                   double* moves) const;

  const std::vector<Term>& terms_;
  const Values& rescalings_;
  double epsilon_;
  std::size_t dim_;  // 0 where the particles stay

  std::size_t firstRow_ = 0;
  Indices starts_;                  // by group, and the total at the end
  Values inverseTotals_;            // by group
  std::vector<PlanEntry> entries_;  // π
  Values offsets_;                  // x̃, by entry
  ParticleBlocks blocks_;
  std::vector<Link> links_;

  Values stiffnesses_;  // of one row
  Values branches_;     // of one group
};

}  // namespace toland
