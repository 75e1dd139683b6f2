// Newton's equations for the semi-dual J, on sparse plans, with the particles eliminated: the
// Schur complement of their blocks.
//
// Write u = δh/ε. Let p be a row's entries over their sum, ū the mean of u under p, and x̃ a
// column's offset from the row's mean. Under its gradient g, particle j then moves by
//
//   δzⱼ = Mⱼ⁻¹(Σₖ weightₖ Σᵢ pᵢ x̃ᵢ uᵢ − gⱼ),    Mⱼ = I + Σₖ weightₖ Σᵢ pᵢ x̃ᵢ x̃ᵢᵀ/ε,
//
// and column i loses the mass Σⱼ πⱼᵢ (uᵢ − ū − ⟨δzⱼ,x̃ᵢ⟩/ε), which should be cᵢ − aᵢ.
#pragma once

#include <deque>
#include <vector>

#include "newton/hessian_rows.h"
#include "precond/laplacian.h"

namespace toland {

// Columns are numbered across the terms.
class Hessian {
 public:
  // Keeps references to its arguments.
  Hessian(Context& context, const std::vector<Term>& terms, double epsilon, bool moves);

  // Reads the plans that the terms' last passes sampled. A coordinate that is `held` stays,
  // which is the same as x̃ = 0 there.
  void assemble(const std::vector<bool>& held);

  // Adds each column's loss under u to `lost`. With `particleGradients`, the particles also follow
  // those. With `moves`, δz is written there.
  void addLosses(const Values& u, const double* particleGradients, Values& lost, double* moves);

  // A graph on the columns whose Laplacian is close to addLosses.
  [[nodiscard]] std::vector<LinkList> links() const;
  // Whether any entry holds the column. By chance, a sample misses one in some ten thousand.
  [[nodiscard]] bool holds(std::size_t column) const { return rescalings_[column] > 0; }

 private:
  void findRescalings();

  Context& context_;
  const std::vector<Term>& terms_;
  std::size_t rowCount_;
  Values rescalings_;  // by column: its true sum over that of its sampled entries
  std::deque<HessianRows> runs_;
  std::vector<Values> losses_;  // of each run but the first
};

}  // namespace toland
