#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <stdexcept>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace toland {

// Cache-line-aligned scratch memory, left uninitialised so that unused pages cost nothing.
template <typename T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t count)
      : data_(static_cast<T*>(::operator new(bytesOf(count), kAlignment))) {}

  // For a buffer that will be filled: faulting it in 4 KB at a time can cost more than filling it.
  void preferHugePages([[maybe_unused]] std::size_t count) const {
#if defined(MADV_HUGEPAGE)
    constexpr std::size_t kHugePage = 1U << 21U;
    void* start = data_.get();
    std::size_t bytes = count * sizeof(T);
    if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
      madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
    }
#endif
  }

  [[nodiscard]] T* data() const { return data_.get(); }

 private:
  static std::size_t bytesOf(std::size_t count) {
    if (count > SIZE_MAX / sizeof(T)) throw std::length_error("a buffer is too large");
    return count * sizeof(T);
  }

  static constexpr std::align_val_t kAlignment{64};
  struct Release {
    void operator()(T* data) const { ::operator delete(data, kAlignment); }
  };
  std::unique_ptr<T, Release> data_;
};

}  // namespace toland
