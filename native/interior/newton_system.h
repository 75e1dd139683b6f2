#pragma once

#include "interior/envelope.h"
#include "interior/support.h"
#include "runtime/context.h"

namespace toland {

// Newton's equations for the conditions of optimality. With D = π/σ, each row's own unknowns φ and
// z are eliminated. That leaves, for h, the sum over the rows of
//
//   s(diag D − DDᵀ/ΣD) − G M⁻¹ Gᵀ,    G = sD(x − x̄),    M = bI + Σ sD (x − x̄)(x − x̄)ᵀ,
//
// where x̄ is a group's mean under D.
class NewtonSystem {
 public:
  // Factors the equations at `at`, with the term damping · ½‖Δh‖² added.
  NewtonSystem(Context& context, const Layout& layout, const Support& support, const Variables& at,
               double damping, double mostBytes);

  // The step that makes up the shortfalls and has Δπ + DΔσ = `wanted`.
  [[nodiscard]] Variables step(const Shortfalls& shortfalls, const Values& wanted) const;

 private:
  void addGroup(std::size_t group);
  void addRow(std::size_t j);
  void respond(Variables& step) const;

  [[nodiscard]] std::size_t rowStart(std::size_t j) const {
    return support_.groupStarts[j * layout_.planCount];
  }

  Context& context_;
  const Layout& layout_;
  const Support& support_;
  std::size_t dim_;
  Envelope envelope_;
  Values ratios_;       // D
  Values groupRatios_;  // ΣD
  Indices heaviest_;    // each group's edge of largest D
  Values offsets_;      // x − x̄, by edge
  Values blocks_;       // L with LLᵀ = M, by row, with 1/Lᵢᵢ on its diagonal
  Values levers_;       // L⁻¹G, by edge
};

}  // namespace toland
