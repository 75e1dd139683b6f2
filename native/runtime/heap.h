#pragma once

#include <cstdlib>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace toland {

// Gives freed pages back to the system, after work on so many points. glibc would keep them, in
// each thread's arena: a quarter of a large solve's peak, and still after it has ended.
inline void returnFreedMemory([[maybe_unused]] std::size_t points) {
#if defined(__GLIBC__)
  // Below this there is little to give back, and the same pages would soon be faulted in again.
  constexpr std::size_t kFewestPoints = 200000;
  if (points >= kFewestPoints) malloc_trim(0);
#endif
}

}  // namespace toland
