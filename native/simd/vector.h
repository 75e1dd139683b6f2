// The vector type of one instruction set. Included once per target, inside that target's own
// namespace, with TOLAND_LANES set to the number of doubles in a register.
#pragma once

constexpr std::size_t kLanes = TOLAND_LANES;
using Vec = double __attribute__((vector_size(kLanes * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(kLanes * sizeof(double))));

inline Vec splat(double value) { return value - Vec{}; }

inline Vec load(const double* from) {
  Vec value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

inline void store(double* to, Vec value) { __builtin_memcpy(to, &value, sizeof value); }

inline Bits bitsOf(Vec value) { return reinterpret_cast<Bits>(value); }
inline Vec fromBits(Bits bits) { return reinterpret_cast<Vec>(bits); }
inline Vec abs(Vec value) { return fromBits(bitsOf(value) & ~(std::uint64_t{1} << 63U)); }

#if TOLAND_LANES == 8
inline Vec max(Vec a, Vec b) { return _mm512_maskz_max_pd(0xFF, a, b); }
inline bool anyAbove(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) != 0; }
#elif TOLAND_LANES == 4
inline Vec max(Vec a, Vec b) { return _mm256_max_pd(a, b); }
inline bool anyAbove(Vec a, Vec b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ)) != 0;
}
#else
inline Vec max(Vec a, Vec b) { return a > b ? a : b; }
inline bool anyAbove(Vec a, Vec b) {
  const auto above = a > b;
  return (above[0] | above[1]) != 0;
}
#endif

#if TOLAND_LANES == 8
inline Vec min(Vec a, Vec b) { return _mm512_maskz_min_pd(0xFF, a, b); }
#elif TOLAND_LANES == 4
inline Vec min(Vec a, Vec b) { return _mm256_min_pd(a, b); }
#else
inline Vec min(Vec a, Vec b) { return a < b ? a : b; }
#endif

inline double sumLanes(Vec value) {
  double sum = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) sum += value[lane];
  return sum;
}

#if defined(__clang__)
#define TOLAND_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define TOLAND_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, Bits{__VA_ARGS__})
#endif

// Lane k of the result is the sum of the lanes of v[k]: a transpose folded into its additions.
inline Vec sumEach(const Vec* v) {
#if TOLAND_LANES == 8
  Vec twos[4];
  for (std::size_t k = 0; k < 4; ++k) {
    twos[k] = TOLAND_SHUFFLE(v[2 * k], v[2 * k + 1], 0, 8, 2, 10, 4, 12, 6, 14) +
              TOLAND_SHUFFLE(v[2 * k], v[2 * k + 1], 1, 9, 3, 11, 5, 13, 7, 15);
  }
  Vec fours[2];
  for (std::size_t k = 0; k < 2; ++k) {
    fours[k] = TOLAND_SHUFFLE(twos[2 * k], twos[2 * k + 1], 0, 1, 4, 5, 8, 9, 12, 13) +
               TOLAND_SHUFFLE(twos[2 * k], twos[2 * k + 1], 2, 3, 6, 7, 10, 11, 14, 15);
  }
  return TOLAND_SHUFFLE(fours[0], fours[1], 0, 1, 4, 5, 8, 9, 12, 13) +
         TOLAND_SHUFFLE(fours[0], fours[1], 2, 3, 6, 7, 10, 11, 14, 15);
#elif TOLAND_LANES == 4
  const Vec low = TOLAND_SHUFFLE(v[0], v[1], 0, 4, 2, 6) + TOLAND_SHUFFLE(v[0], v[1], 1, 5, 3, 7);
  const Vec high = TOLAND_SHUFFLE(v[2], v[3], 0, 4, 2, 6) + TOLAND_SHUFFLE(v[2], v[3], 1, 5, 3, 7);
  return TOLAND_SHUFFLE(low, high, 0, 1, 4, 5) + TOLAND_SHUFFLE(low, high, 2, 3, 6, 7);
#else
  return TOLAND_SHUFFLE(v[0], v[1], 0, 2) + TOLAND_SHUFFLE(v[0], v[1], 1, 3);
#endif
}
