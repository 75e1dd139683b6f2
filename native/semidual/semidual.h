#pragma once

#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "semidual/term.h"

namespace toland {

// A point x = (Z, h₁ … h_K), and J there.
struct Iterate {
  Values x;
  Values gradient;  // 0 where the box holds a particle
  double value = 0;
  double noise = 0;     // how far the value may be off
  double residual = 0;  // the larger of the marginal error and the stationarity
};

// The convex function that every entropic solver minimises, over x = (Z, h₁ … h_K):
//
//   J = Σⱼ bⱼ(½|zⱼ|² − t⟨zⱼ,yⱼ⟩) + Σₖ weightₖ (⟨b,φₖ⟩ + ⟨aₖ,hₖ⟩),    weightₖ = (t − 1)λₖ.
//
// In a transport, Z stays where it is and the first sum is left out.
class SemiDual {
 public:
  struct Settings {
    bool moves;
    double time;
    double epsilon;
    double lastTolerance;  // on the marginal error, at the last stage of ε-scaling
    double slack;          // at the end of this stage
    bool meansWanted;      // even where Z does not move
    bool allowsSingle;
    Values sizes;  // of the coordinates, for the stationarity
    Box box;
  };

  // `anchor` is Y with the masses b. Keeps references to its arguments.
  SemiDual(Context& context, const Cloud& anchor, Values& points, std::vector<Term> terms,
           Settings settings);

  [[nodiscard]] Values currentPoint() const;

  // Moves Z and the potentials to `point.x`, and fills in the rest of it. After Sampling::kLinks,
  // the next linearize() also rebuilds the graph preconditioners.
  void evaluate(Iterate& point, Sampling sampling);

  // to ← the point in the box that is nearest to from − length·direction.
  void moveAgainst(const Values& from, double length, const Values& direction, Values& to) const;

  // The two halves of the plain update: Sinkhorn's update of each h, and each particle to its
  // optimum under those. They change only x.
  void balanceColumns(Iterate& point) const;
  void settleParticles(Values& x);
  // Gₕ + G_z of minimize/safeguard.h.
  [[nodiscard]] double plainGain(const Iterate& point) const;

  // These describe the last evaluation.
  [[nodiscard]] double marginalError() const;  // the terms' weightedError, averaged
  [[nodiscard]] double stationarity() const { return stationarity_; }
  // The same from the plans' last passes, whoever ran them.
  double stationarityNow();
  [[nodiscard]] double slack() const;
  [[nodiscard]] double iterationsPerFactor() const;

  void linearize();
  void precondition(Values& v);

  // For each coordinate of each particle, whether the box holds it. Empty without a box.
  [[nodiscard]] const std::vector<bool>& held() const { return held_; }
  void dropHeld(Values& v) const;

  [[nodiscard]] const Cloud& anchor() const { return anchor_; }
  [[nodiscard]] bool moves() const { return settings_.moves; }
  [[nodiscard]] std::size_t pointValues() const { return moves() ? points_.size() : 0; }
  [[nodiscard]] double lastTolerance() const { return settings_.lastTolerance; }
  [[nodiscard]] double epsilon() const { return settings_.epsilon; }
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] const Values& particleGradients() const { return particleGradients_; }

 private:
  PassRequest moveTo(const Values& x);
  void addOutlierCurvature(const Term& term, std::size_t column);
  void preconditionBlocks(Values& v);
  void addParticleTerms(Iterate& point);

  Context& context_;
  const Cloud& anchor_;
  Values& points_;
  std::vector<Term> terms_;
  Settings settings_;
  Values inverseBlocks_;      // (I + Σ weightₖ Cₖⱼ/ε)⁻¹ for each particle
  Values particleGradients_;  // z − ty + Σ weightₖBₖ
  std::vector<bool> held_;
  Values shift_;
  Values shiftCurvatures_;
  double lipschitz_ = 1;  // of the particles' gradients
  double stationarity_ = 0;
  double leastError_ = 0;  // so far; 0 before the first evaluation
};

}  // namespace toland
