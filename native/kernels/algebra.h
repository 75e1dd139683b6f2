// Loops over plain arrays. Included once per target.
#pragma once

// Four sums in flight hide the latency of an addition.
constexpr std::size_t kStride = 4 * kLanes;

inline double dot(const double* x, const double* y, std::size_t count) {
  Vec sums[4] = {};
  std::size_t i = 0;
  for (; i + kStride <= count; i += kStride) {
    for (std::size_t k = 0; k < 4; ++k) {
      sums[k] += load(x + i + k * kLanes) * load(y + i + k * kLanes);
    }
  }
  for (; i + kLanes <= count; i += kLanes) sums[0] += load(x + i) * load(y + i);
  double sum = sumLanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < count; ++i) sum += x[i] * y[i];
  return sum;
}

inline Vec load(const Rough* from) {
  using Halves = std::uint32_t __attribute__((vector_size(kLanes * sizeof(Rough))));
  Halves halves;
  __builtin_memcpy(&halves, from, sizeof halves);
  return fromBits(__builtin_convertvector(halves, Bits) << 32U);
}

template <typename Stored>
double addThenDot(double factor, const Stored* x, double* y, const Stored* z, std::size_t count) {
  Vec sums[4] = {};
  std::size_t i = 0;
  for (; i + kStride <= count; i += kStride) {
    for (std::size_t k = 0; k < 4; ++k) {
      const std::size_t at = i + k * kLanes;
      const Vec updated = load(y + at) + factor * load(x + at);
      store(y + at, updated);
      sums[k] += updated * load(z + at);
    }
  }
  double sum = sumLanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < count; ++i) {
    y[i] += factor * x[i];
    sum += y[i] * z[i];
  }
  return sum;
}

inline double addTwoThenDot(const double* factors, const double* const* terms, double* y,
                            const double* z, std::size_t count) {
  const double a = factors[0];
  const double b = factors[1];
  const double* u = terms[0];
  const double* v = terms[1];
  Vec sums[2] = {};
  std::size_t i = 0;
  for (; i + 2 * kLanes <= count; i += 2 * kLanes) {
    for (std::size_t k = 0; k < 2; ++k) {
      const std::size_t at = i + k * kLanes;
      const Vec updated = load(y + at) + a * load(u + at) + b * load(v + at);
      store(y + at, updated);
      sums[k] += updated * load(z + at);
    }
  }
  double sum = sumLanes(sums[0] + sums[1]);
  for (; i < count; ++i) sum += (y[i] += a * u[i] + b * v[i]) * z[i];
  return sum;
}

// A strip of the row that two rotations share stays in registers.
inline void rotateRows(double* rows, std::size_t width, const double* turns, std::size_t count) {
  for (double* strip = rows; strip < rows + width; strip += kStride) {
    Vec carried[4];
    for (std::size_t k = 0; k < 4; ++k) carried[k] = load(strip + k * kLanes);
    double* row = strip;
    for (std::size_t r = 0; r < count; ++r, row += width) {
      const double cosine = turns[2 * r];
      const double sine = turns[2 * r + 1];
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) {
        const Vec next = load(row + width + k * kLanes);
        store(row + k * kLanes, cosine * carried[k] + sine * next);
        carried[k] = cosine * next - sine * carried[k];
      }
    }
    for (std::size_t k = 0; k < 4; ++k) store(row + k * kLanes, carried[k]);
  }
}

inline void dotBlock(const double* const* rows, const double* const* columns, std::size_t count,
                     double* out) {
  Vec sums[16] = {};
  std::size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
#pragma GCC unroll 16
    for (std::size_t k = 0; k < 16; ++k) {
      sums[k] += load(rows[k / 4] + i) * load(columns[k % 4] + i);
    }
  }
  for (std::size_t k = 0; k < 16; k += kLanes) store(out + k, sumEach(sums + k));
  for (; i < count; ++i) {
    for (std::size_t k = 0; k < 16; ++k) out[k] += rows[k / 4][i] * columns[k % 4][i];
  }
}

inline void exponentials(const double* x, double* out, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kExpBatch * kLanes) {
    Vec batch[kExpBatch];
    for (std::size_t b = 0; b < kExpBatch; ++b) batch[b] = load(x + i + b * kLanes);
    exp2(batch);
    for (std::size_t b = 0; b < kExpBatch; ++b) store(out + i + b * kLanes, batch[b]);
  }
}

inline void addRows(const double* const* rows, std::size_t count, std::size_t dim, double* sum) {
  std::size_t r = 0;
  for (; r + 4 <= count; r += 4) {
    const double* const four[4] = {rows[r], rows[r + 1], rows[r + 2], rows[r + 3]};
    for (std::size_t k = 0; k < dim; ++k) {
      sum[k] += (four[0][k] + four[1][k]) + (four[2][k] + four[3][k]);
    }
  }
  for (; r < count; ++r) {
    for (std::size_t k = 0; k < dim; ++k) sum[k] += rows[r][k];
  }
}
