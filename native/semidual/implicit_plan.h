#pragma once

#include "geometry/cloud.h"
#include "pass/pass.h"
#include "precond/laplacian.h"

namespace toland {

// What a pass keeps of the plan, besides its sums.
enum class Sampling : std::uint8_t { kNone, kLinks, kEntries };

// The plan between the particles and one target, with the means to improve its potential h.
class ImplicitPlan {
 public:
  // Keeps references to its arguments.
  ImplicitPlan(Context& context, const Values& rowMasses, const Cloud& target);

  [[nodiscard]] const Cloud& target() const { return target_; }
  [[nodiscard]] const PassSums& sums() const { return pass_.sums(); }
  // In L1, with the most that skipped tiles could add.
  [[nodiscard]] double marginalError() const { return marginalError_; }
  // The same, with far columns counted by their squared distance. Solvers stop on this one: an
  // outlier's mass hardly shows in L1, but misplacing it spoils the cost and the images.
  [[nodiscard]] double weightedError() const { return weightedError_; }
  [[nodiscard]] const Indices& outliers() const { return outliers_; }  // the farthest few
  [[nodiscard]] double passes() const { return passes_; }
  void countPasses(double passes) { passes_ += passes; }
  [[nodiscard]] Pass& pass() { return pass_; }

  void evaluate(PassRequest request, Sampling sampling = Sampling::kNone, double ridge = 0);

  // For later samples of entries, as far as memory allows.
  void sampleMoreDensely();

  // Prepares precondition() from the last evaluation, and from its links if it sampled any.
  void linearize();
  // Forgets the graph's factor, and fits its nodes to this ε and these rows.
  void restart(const Values& rows, double epsilon);

  // Links between the columns themselves, at the blur of the last restart().
  const std::vector<Link>& columnLinks();

  // v ← factor·(εH)⁻¹ v approximately, H the Hessian in h.
  void precondition(double* v, double factor);

  // Rough costs, from counts alone so that decisions based on them are reproducible.
  [[nodiscard]] double iterationNanoseconds() const;
  [[nodiscard]] double factorNanoseconds() const;

 private:
  const Values& rowMasses_;
  const Cloud& target_;
  Pass pass_;
  LinkGraph graph_;
  Values nodeMasses_;  // by column
  std::vector<Link> neighbourLinks_;
  std::vector<Link> columnLinks_;
  double blurArea_ = 0;
  bool mixesFast_ = false;  // the blur is wide
  double density_ = 1;
  LaplacianFactor factor_;
  bool sampled_ = false;
  Values inverseDiagonal_;
  Values smooth_;
  Values importances_;
  Indices outliers_;
  double marginalError_ = 0;
  double weightedError_ = 0;
  double passes_ = 0;
};

}  // namespace toland
