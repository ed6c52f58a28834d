#include <cstdint>

#include "tests/fuzz/readers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  epic::fuzz::EPIC_FUZZED({reinterpret_cast<const char*>(data), size});
  return 0;
}
