// The vector exponential and logarithm. Included once per target, after vector.h.
#pragma once

// One polynomial is a chain of dependent steps; this many side by side keep the processor busy.
constexpr std::size_t kExpBatch = 8;

// splitOffWhole returns x less its nearest whole number, which it leaves in the form that
// timesTwoTo takes.
#if TOLAND_LANES == 8
inline Vec splitOffWhole(Vec x, Vec& whole) {
  whole = _mm512_maskz_roundscale_pd(0xFF, x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
  return x - whole;
}
inline Vec timesTwoTo(Vec x, Vec whole) { return _mm512_maskz_scalef_pd(0xFF, x, whole); }
#else
inline Vec splitOffWhole(Vec x, Vec& whole) {
  constexpr double kRounder = 0x1.8p52;  // adding it rounds, and leaves the result in the low bits
  whole = x + kRounder;
  return x - (whole - kRounder);
}
inline Vec timesTwoTo(Vec x, Vec whole) { return fromBits(bitsOf(x) + (bitsOf(whole) << 52U)); }
#endif

// x ← 2^x for x ≤ 1000, with relative error below 7e-16. Anything under 2^-500 is raised to it, so
// that later products never become subnormal, which costs some processors a hundred cycles each.
inline void exp2(Vec (&x)[kExpBatch]) {
  // 2^r on [−½, ½], from interpolating (2^r − 1)/r at Chebyshev nodes. Highest power first.
  constexpr double kCoefficients[] = {7.070977866508139e-09,
                                      1.0205905413765595e-07,
                                      1.3215451633221434e-06,
                                      1.5252672924850737e-05,
                                      0.00015403530424776529,
                                      0.0013333558200794592,
                                      0.009618129107618665,
                                      0.05550410866465167,
                                      0.24022650695910075,
                                      0.6931471805599462,
                                      1.0};
  Vec wholes[kExpBatch];
  Vec powers[kExpBatch];
  for (std::size_t b = 0; b < kExpBatch; ++b) {
    x[b] = splitOffWhole(max(x[b], splat(-500)), wholes[b]);
    powers[b] = splat(kCoefficients[0]);
  }
#pragma GCC unroll 16
  for (std::size_t k = 1; k < 11; ++k) {
    for (std::size_t b = 0; b < kExpBatch; ++b) powers[b] = powers[b] * x[b] + kCoefficients[k];
  }
  for (std::size_t b = 0; b < kExpBatch; ++b) x[b] = timesTwoTo(powers[b], wholes[b]);
}

// log₂ x for a normal x > 0, with absolute error below 4e-16 plus the rounding of the result.
inline Vec log2(Vec x) {
  // x = 2^e·m with m in [√½, √2), and ln m = 2 artanh u, where u = (m − 1)/(m + 1) is below 0.172.
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  const Bits biased = (bitsOf(x) + (kOne - kRootHalf)) >> 52U;
  const Vec m = fromBits(bitsOf(x) + kOne - (biased << 52U));
  const Vec e = fromBits(biased | bitsOf(splat(0x1p52))) - (0x1p52 + 1023);
  const Vec u = (m - 1) / (m + 1);
  Vec series = splat(1.0 / 19);
#pragma GCC unroll 16
  for (int odd = 17; odd > 0; odd -= 2) series = series * (u * u) + 1.0 / odd;
  return e + 2.8853900817779268 * u * series;
}
