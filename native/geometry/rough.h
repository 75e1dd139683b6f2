#pragma once

#include <cstdint>

namespace toland {

// The upper half of a double: six digits, with the whole range. That is enough for sampled masses
// and old steps, which are most of a large solve's memory. A float would lose the lightest.
class Rough {
 public:
  Rough() = default;
  Rough(double value) {
    std::uint64_t bits = 0;
    __builtin_memcpy(&bits, &value, sizeof bits);
    half_ = static_cast<std::uint32_t>(bits >> 32U);
  }

  operator double() const {
    const std::uint64_t bits = std::uint64_t{half_} << 32U;
    double value = 0;
    __builtin_memcpy(&value, &bits, sizeof value);
    return value;
  }

 private:
  std::uint32_t half_;
};

}  // namespace toland
