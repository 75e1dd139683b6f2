#pragma once

#include <vector>

#include "runtime/context.h"
#include "solvers/semidual.h"

namespace toland {

// The iterations that one solve may spend, over all its stages.
struct Budget {
  std::size_t used = 0;
  std::size_t limit = 0;
};

// L-BFGS whose initial matrix is the objective's preconditioner at the current point.
class Lbfgs {
 public:
  // Evaluates the objective where it stands.
  Lbfgs(Context& context, SemiDual& objective);

  // gᵀH⁻¹g: about the mean squared distance that the plans have yet to move.
  double decrement();

  // Iterates until both errors are within their tolerances, the budget is spent or progress stops.
  // The objective's last evaluation is then at the point reached.
  void minimize(double marginalTolerance, double stationarityTolerance, Budget& budget);

 private:
  struct Secant {
    Values step;
    Values change;  // of the gradient
    double inverseCurvature = 0;
    double alpha = 0;
  };

  [[nodiscard]] double dot(const Values& x, const Values& y) const;
  double addThenDot(double factor, const Values& x, const Values& z);
  Secant& secant(std::size_t age);
  void findDirection();
  bool search(bool sampleLinks);
  void accept(double value);

  Context& context_;
  SemiDual& objective_;
  Values x_;
  Values gradient_;
  bool factored_;
  double value_;
  Values direction_;  // uphill: steps go against it
  Values trial_;
  Values trialGradient_;
  std::vector<Secant> secants_;  // a ring
  std::size_t newest_ = 0;
  std::size_t stored_ = 0;
};

}  // namespace toland
