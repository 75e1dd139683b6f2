#pragma once

#include "semidual/implicit_plan.h"

namespace toland {

// One term of the semi-dual: a plan, the potential that it varies and its weight.
struct Term {
  ImplicitPlan* plan;
  Values* potential;
  double weight;
};

}  // namespace toland
