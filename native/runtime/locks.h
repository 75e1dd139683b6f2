// What threads wait on. WebAssembly has one thread, and its C++ library has none of these.
#pragma once

#include <mutex>

#if !defined(__wasm__)
#include <condition_variable>
#include <thread>
#endif

namespace toland {

#if defined(__wasm__)
struct Mutex {
  void lock() {}
  void unlock() {}
};
struct Condition {
  void notify_all() {}
  template <typename Lock, typename Time>
  void wait_for(Lock& /*lock*/, Time /*longest*/) {}
};
using ThreadId = int;
inline ThreadId thisThread() { return 0; }
inline void yieldThread() {}
#else
using Mutex = std::mutex;
using Condition = std::condition_variable;
using ThreadId = std::thread::id;
inline ThreadId thisThread() { return std::this_thread::get_id(); }
inline void yieldThread() { std::this_thread::yield(); }
#endif

}  // namespace toland
