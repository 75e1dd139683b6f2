// The float32 vector, with twice the lanes. Included once per target, after exp.h.
#pragma once

using Single = float __attribute__((vector_size(sizeof(Vec))));

inline Single load(const float* from) {
  Single value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

inline void store(float* to, Single value) { __builtin_memcpy(to, &value, sizeof value); }

#if TOLAND_LANES == 8
inline Single max(Single a, Single b) { return _mm512_maskz_max_ps(0xFFFF, a, b); }
inline Single splitOffWhole(Single x, Single& whole) {
  whole = _mm512_maskz_roundscale_ps(0xFFFF, x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
  return x - whole;
}
inline Single timesTwoTo(Single x, Single whole) {
  return _mm512_maskz_scalef_ps(0xFFFF, x, whole);
}
#else
inline Single max(Single a, Single b) { return a > b ? a : b; }
inline Single splitOffWhole(Single x, Single& whole) {
  constexpr float kRounder = 0x1.8p23F;
  whole = x + kRounder;
  return x - (whole - kRounder);
}
inline Single timesTwoTo(Single x, Single whole) {
  using Words = std::uint32_t __attribute__((vector_size(sizeof(Vec))));
  return reinterpret_cast<Single>(reinterpret_cast<Words>(x) +
                                  (reinterpret_cast<Words>(whole) << 23U));
}
#endif

// x ← 2^x for x ≤ 0, with relative error below 4e-7. Anything under 2^-70 is raised to it.
inline void exp2(Single (&x)[kExpBatch]) {
  // Found like those for float64.
  constexpr float kCoefficients[] = {0.00133813025F, 0.00966636852F, 0.0555038101F,
                                     0.24022349F,    0.693147181F,   1.0F};
  Single wholes[kExpBatch];
  Single powers[kExpBatch];
  for (std::size_t b = 0; b < kExpBatch; ++b) {
    x[b] = splitOffWhole(max(x[b], -70.0F - Single{}), wholes[b]);
    powers[b] = kCoefficients[0] - Single{};
  }
#pragma GCC unroll 8
  for (std::size_t k = 1; k < 6; ++k) {
    for (std::size_t b = 0; b < kExpBatch; ++b) powers[b] = powers[b] * x[b] + kCoefficients[k];
  }
  for (std::size_t b = 0; b < kExpBatch; ++b) x[b] = timesTwoTo(powers[b], wholes[b]);
}

// A float64 vector whose lanes have the same total.
inline Vec folded(Vec value) { return value; }
inline Vec folded(Single value) {
#if TOLAND_LANES == 8
  const __m256 upper =
      _mm256_castpd_ps(_mm512_maskz_extractf64x4_pd(0xF, _mm512_castps_pd(value), 1));
  const __m256 lower =
      _mm256_castpd_ps(_mm512_maskz_extractf64x4_pd(0xF, _mm512_castps_pd(value), 0));
  return _mm512_maskz_cvtps_pd(0xFF, lower + upper);
#elif TOLAND_LANES == 4
  return _mm256_cvtps_pd(_mm256_castps256_ps128(value) + _mm256_extractf128_ps(value, 1));
#else
  return Vec{value[0] + value[2], value[1] + value[3]};
#endif
}
