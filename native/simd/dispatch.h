#pragma once

#include <string_view>
#include <vector>

#include "kernels/kernels.h"

namespace toland {

// The instruction sets that this processor runs, widest first. The baseline is always last.
const std::vector<const Kernels*>& supportedKernels();

// Throws std::invalid_argument if this processor does not run the named set.
const Kernels& kernelsNamed(std::string_view name);

}  // namespace toland
