#include "runtime/openmp.h"

#if defined(__GLIBC__)
#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <exception>
#include <mutex>
#include <string_view>
#include <thread>
#include <vector>

// Clang would compile the pragma for another runtime, so there libgomp is called by hand.
#if defined(_OPENMP) && !defined(__clang__)
#define TOLAND_OMP_PRAGMA
#endif

namespace toland {
namespace {

// Threads that must be possible beyond the team's, since others may start some at the same moment.
constexpr std::size_t kSpareThreads = 8;

using GompParallel = void (*)(void (*)(void*), void*, unsigned, unsigned);

bool isThreadCount(std::string_view entry) {
  constexpr std::string_view kName = "OMP_NUM_THREADS=";
  if (entry.substr(0, kName.size()) != kName) return false;
  const std::string_view count = entry.substr(kName.size());
  return !count.empty() && count.size() < 5 && count[0] != '0' &&
         count.find_first_not_of("0123456789") == std::string_view::npos;
}

// libgomp obeys its variables as soon as it is loaded. They can pin the calling thread to one core,
// spin for ever, or ask for stacks that cannot be had. They were meant for some other library. It
// also prints a warning about any count of threads that it cannot read.
bool isOpenMpTuned() {
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const auto startsWith = [&](std::string_view start) {
      return std::string_view(*entry).substr(0, start.size()) == start;
    };
    if ((startsWith("OMP_") || startsWith("GOMP_")) && !isThreadCount(*entry)) return true;
  }
  return false;
}

// Under such a cap, any allocation can take the room for a stack.
bool isMemoryCapped() {
  rlimit space{};
  rlimit data{};
  return getrlimit(RLIMIT_AS, &space) != 0 || getrlimit(RLIMIT_DATA, &data) != 0 ||
         space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
}

// libgomp is opened on first use, not linked, so that the addon also loads where it is missing.
// It is never closed: its idle threads outlive any one caller.
GompParallel libgompParallel() {
  static const GompParallel kEntry = []() -> GompParallel {
    if (isOpenMpTuned() || isMemoryCapped()) return nullptr;
    void* library = dlopen("libgomp.so.1", RTLD_NOW | RTLD_NODELETE);
    return library == nullptr ? nullptr
                              : reinterpret_cast<GompParallel>(dlsym(library, "GOMP_parallel"));
  }();
  return kEntry;
}

bool canStartThreads(std::size_t count) {
  std::mutex gate;
  std::vector<std::thread> trials;
  trials.reserve(count);
  try {
    const std::lock_guard closed(gate);
    while (trials.size() < count) trials.emplace_back([&] { const std::lock_guard passed(gate); });
  } catch (const std::exception&) {
    count = SIZE_MAX;
  }
  for (std::thread& trial : trials) trial.join();
  return trials.size() == count;
}

// libgomp ends the process if it cannot start a thread. It keeps, for each calling thread, the team
// of the last region, so a trial is needed only where that grows.
bool hasRoomForOpenMp(std::size_t count) {
  thread_local std::size_t teamSize = 1;
  thread_local bool hasFailed = false;
  if (count > teamSize) hasFailed = hasFailed || !canStartThreads(count - teamSize + kSpareThreads);
  if (!hasFailed) teamSize = count;
  return !hasFailed;
}

}  // namespace

bool usesOpenMp() { return libgompParallel() != nullptr; }

bool runOnOpenMp(std::size_t count, const std::function<void()>& body) {
  if (!usesOpenMp() || !hasRoomForOpenMp(count)) return false;
#if defined(TOLAND_OMP_PRAGMA)
#pragma omp parallel num_threads(count)
  body();
#else
  std::function<void()> shared = std::cref(body);
  libgompParallel()([](void* data) { (*static_cast<std::function<void()>*>(data))(); }, &shared,
                    static_cast<unsigned>(count), 0);
#endif
  return true;
}

}  // namespace toland

#if defined(TOLAND_OMP_PRAGMA)
// GCC compiles `omp parallel` into one call of this function.
extern "C" __attribute__((visibility("hidden"))) void GOMP_parallel(void (*body)(void*), void* data,
                                                                    unsigned threads,
                                                                    unsigned flags) {
  toland::libgompParallel()(body, data, threads, flags);
}
#endif
#else
namespace toland {

bool usesOpenMp() { return false; }

bool runOnOpenMp(std::size_t /*count*/, const std::function<void()>& /*body*/) { return false; }

}  // namespace toland
#endif
