#include "tests/driver/shell.hpp"

#include <catch2/catch.hpp>
#include <cstdio>
#include <memory>

namespace epic::test {

std::string shell(const std::string& script) {
  const std::string whole = "epic='" EPIC_BINARY "'; folder=$(mktemp -d) && cd \"$folder\" || exit\n(" + script +
                            ") 2>&1 </dev/null; rm -r \"$folder\"";
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> pipe(popen(whole.c_str(), "r"), &pclose);
  REQUIRE(pipe);
  std::string text;
  for (int c = std::fgetc(pipe.get()); c != EOF; c = std::fgetc(pipe.get())) text += static_cast<char>(c);
  return text;
}

}  // namespace epic::test
