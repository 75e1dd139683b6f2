// SSE2 on x86-64, NEON on arm64, SIMD128 in WebAssembly: what every such processor has.
#include "kernels/kernels.h"

#define TOLAND_TARGET "baseline"
#define TOLAND_LANES 2

namespace toland::baseline {
#include "kernels/target.h"
}
