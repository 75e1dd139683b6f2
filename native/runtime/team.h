// Threads of our own, for where OpenMP is missing or unsafe. They are kept between calls.
#pragma once

#include <cstddef>
#include <functional>

namespace toland {

// As runTogether. Where no more threads can be started, it makes do with fewer.
void runOnTeam(std::size_t count, const std::function<void()>& body);

}  // namespace toland
