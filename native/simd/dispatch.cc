#include "simd/dispatch.h"

#include <stdexcept>
#include <string>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace toland {
namespace {

std::vector<const Kernels*> detect() {
  std::vector<const Kernels*> found;
#if defined(__x86_64__)
  // Asked of CPUID directly: __builtin_cpu_supports needs a runtime that clang-cl does not link.
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
  __get_cpuid(1, &eax, &ebx, &ecx, &edx);
  if ((ecx & bit_OSXSAVE) != 0 && (ecx & bit_FMA) != 0) {
    unsigned saved = 0;  // the registers that the operating system preserves
    __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
    __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
    if ((saved & 0xE6U) == 0xE6U && (ebx & bit_AVX512F) != 0) found.push_back(&avx512::kKernels);
    if ((saved & 0x06U) == 0x06U && (ebx & bit_AVX2) != 0) found.push_back(&avx2::kKernels);
  }
#endif
  found.push_back(&baseline::kKernels);
  return found;
}

}  // namespace

const std::vector<const Kernels*>& supportedKernels() {
  static const std::vector<const Kernels*> kSupported = detect();
  return kSupported;
}

const Kernels& kernelsNamed(std::string_view name) {
  for (const Kernels* kernels : supportedKernels()) {
    if (name == kernels->name) return *kernels;
  }
  throw std::invalid_argument("this processor does not run " + std::string(name));
}

}  // namespace toland
