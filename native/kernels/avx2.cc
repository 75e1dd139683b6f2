#include "kernels/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define TOLAND_TARGET "avx2"
#define TOLAND_LANES 4

namespace toland::avx2 {
#include "kernels/target.h"
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
