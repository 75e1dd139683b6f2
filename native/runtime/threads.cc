#include "runtime/threads.h"

#include <exception>
#include <thread>
#include <vector>

#if defined(_OPENMP) && !defined(__clang__)
#define TOLAND_LIBGOMP
#include <dlfcn.h>
#endif

namespace toland {
namespace {

#if defined(TOLAND_LIBGOMP)
using GompParallel = void (*)(void (*)(void*), void*, unsigned, unsigned);

// libgomp is opened on first use, not linked, so that the addon also loads where it is missing.
// It is never closed: its idle threads outlive any one caller.
GompParallel libgompParallel() {
  static const GompParallel kEntry = [] {
    void* library = dlopen("libgomp.so.1", RTLD_NOW | RTLD_NODELETE);
    return library == nullptr ? nullptr
                              : reinterpret_cast<GompParallel>(dlsym(library, "GOMP_parallel"));
  }();
  return kEntry;
}
#endif

void runOnPlainThreads(std::size_t count, const std::function<void()>& body) {
  std::vector<std::thread> helpers;
  helpers.reserve(count);
  while (helpers.size() + 1 < count) {
    try {
      helpers.emplace_back(std::cref(body));
    } catch (const std::exception&) {
      break;  // fewer threads give the same result
    }
  }
  body();
  for (std::thread& helper : helpers) helper.join();
}

}  // namespace

bool usesOpenMp() {
#if defined(TOLAND_LIBGOMP)
  return libgompParallel() != nullptr;
#else
  return false;
#endif
}

void runTogether(std::size_t count, const std::function<void()>& body) {
#if defined(TOLAND_LIBGOMP)
  if (usesOpenMp()) {
#pragma omp parallel num_threads(count)
    body();
    return;
  }
#endif
  runOnPlainThreads(count, body);
}

}  // namespace toland

#if defined(TOLAND_LIBGOMP)
// GCC compiles `omp parallel` into one call of this function.
extern "C" __attribute__((visibility("hidden"))) void GOMP_parallel(void (*body)(void*), void* data,
                                                                    unsigned threads,
                                                                    unsigned flags) {
  toland::libgompParallel()(body, data, threads, flags);
}
#endif
