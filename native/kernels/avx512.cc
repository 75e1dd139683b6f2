#include "kernels/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,fma")
#endif

#define TOLAND_TARGET "avx512"
#define TOLAND_LANES 8

namespace toland::avx512 {
#include "kernels/target.h"
}

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
