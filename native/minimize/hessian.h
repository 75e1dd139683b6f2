// Newton's equations for the semi-dual J, on sparse plans, with the particles eliminated.
//
// Write u = δh/ε. Let p be a row's entries over their sum, ū the mean of u under p, and x̃ a
// column's offset from the row's mean. Under its gradient g, particle j then moves by
//
//   δzⱼ = Mⱼ⁻¹(Σₖ weightₖ Σᵢ pᵢ x̃ᵢ uᵢ − gⱼ),    Mⱼ = I + Σₖ weightₖ Σᵢ pᵢ x̃ᵢ x̃ᵢᵀ/ε,
//
// and column i loses the mass Σⱼ πⱼᵢ (uᵢ − ū − ⟨δzⱼ,x̃ᵢ⟩/ε), which should be cᵢ − aᵢ.
#pragma once

#include <vector>

#include "precond/links.h"
#include "semidual/particle_blocks.h"
#include "semidual/term.h"

namespace toland {

// Columns are numbered across the terms. A group is one row of one term: number jK + k.
class Hessian {
 public:
  // Keeps a reference to the terms.
  Hessian(const std::vector<Term>& terms, double epsilon, bool moves);

  // Reads the plans that the terms' last passes sampled. A coordinate that is `held` stays,
  // which is the same as x̃ = 0 there.
  void assemble(Context& context, const std::vector<bool>& held);

  // Adds each column's loss under u to `lost`. With `particleGradients`, the particles also follow
  // those. With `moves`, δz is written there.
  void addLosses(const Values& u, const double* particleGradients, Values& lost,
                 double* moves) const;

  // A graph on the columns whose Laplacian is close to addLosses.
  [[nodiscard]] std::vector<Link>& links() { return links_; }
  // Whether any entry holds the column.
  [[nodiscard]] bool holds(std::size_t column) const { return rescalings_[column] > 0; }

 private:
  void findRescalings();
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
  double epsilon_;
  std::size_t dim_;  // 0 where the particles stay

  Values rescalings_;               // by column: its true sum over that of its sampled entries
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
