#pragma once

#include "solvers/coupling.h"

namespace toland {

// One term of the semi-dual: a coupling, the potential that it varies and its weight.
struct Term {
  Coupling* coupling;
  Values* potential;
  double weight;
};

}  // namespace toland
