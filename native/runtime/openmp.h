#pragma once

#include <cstddef>
#include <functional>

namespace toland {

// Whether OpenMP is there, and safe in this process's environment.
bool usesOpenMp();

// As runTogether. Returns false, without running anything, where OpenMP cannot be used.
bool runOnOpenMp(std::size_t count, const std::function<void()>& body);

}  // namespace toland
