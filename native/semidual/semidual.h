#pragma once

#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "semidual/stopping.h"
#include "semidual/term.h"

namespace toland {

// The convex function that every entropic solver minimises, over x = (Z, h₁ … h_K):
//
//   J = Σⱼ bⱼ(½|zⱼ|² − t⟨zⱼ,yⱼ⟩) + Σₖ weightₖ (⟨b,φₖ⟩ + ⟨aₖ,hₖ⟩),    weightₖ = (t − 1)λₖ.
//
// With time = 0, Z stays where it is and the first sum is left out: plain transport.
class SemiDual {
 public:
  struct Settings {
    double time;
    double epsilon;
    double slack;      // at the end
    bool meansWanted;  // even where Z does not move
    bool allowsSingle;
    Values sizes;  // of the coordinates, for the stationarity
    Box box;       // only Newton's method keeps to it
  };

  // `anchor` is Y with the masses b. Keeps references to its arguments.
  SemiDual(Context& context, const Cloud& anchor, Values& points, std::vector<Term> terms,
           Settings settings);

  [[nodiscard]] Values currentPoint() const;

  // Moves Z and the potentials to x, and returns J there. After
  // Sampling::kLinks, the next linearize() also rebuilds the graph preconditioners.
  double evaluate(const Values& x, Values& gradient, Sampling sampling);

  // Moves the particles of x to their optimum under its potentials.
  void settleParticles(Values& x);

  // These describe the last evaluation.
  [[nodiscard]] double marginalError() const;  // the terms' weightedError, averaged
  [[nodiscard]] double stationarity() const { return stationarity_; }
  [[nodiscard]] double residual() const { return std::max(marginalError(), stationarity_); }
  // How many times over its tolerances the point is.
  [[nodiscard]] double excessOver(const Tolerances& tolerances) const {
    return std::max(marginalError() / tolerances.marginal, stationarity_ / tolerances.stationarity);
  }
  // The same from the plans' last passes, whoever ran them.
  double stationarityNow();
  [[nodiscard]] double slack() const;
  [[nodiscard]] double noise() const { return noise_; }  // how far J may be off
  [[nodiscard]] double iterationsPerFactor() const;

  void linearize();
  void precondition(Values& v);

  // For each coordinate of each particle, whether the box holds it. Empty without a box.
  [[nodiscard]] std::vector<bool> held() const;

  [[nodiscard]] bool moves() const { return settings_.time > 0; }
  [[nodiscard]] std::size_t pointValues() const { return moves() ? points_.size() : 0; }
  [[nodiscard]] double epsilon() const { return settings_.epsilon; }
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] const Values& particleGradients() const { return particleGradients_; }

 private:
  PassRequest moveTo(const Values& x);
  void addOutlierCurvature(const Term& term, std::size_t column);
  void preconditionBlocks(Values& v);
  double addParticleTerms(Values& gradient);

  Context& context_;
  const Cloud& anchor_;
  Values& points_;
  std::vector<Term> terms_;
  Settings settings_;
  Values inverseBlocks_;      // (I + Σ weightₖ Cₖⱼ/ε)⁻¹ for each particle
  Values particleGradients_;  // z − ty + Σ weightₖBₖ
  Values shift_;
  double stationarity_ = 0;
  double noise_ = 0;
  double leastError_ = 0;  // so far; 0 before the first evaluation
};

}  // namespace toland
