#include <catch2/catch.hpp>

#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "tests/fuzz/readers.hpp"

namespace epic::fuzz {
namespace {

/// An input named `E104_something` must get that message; one named otherwise must be read by `read` without a fault.
void replay(const std::string& folder, std::string (*read)(std::string_view)) {
  std::size_t count = 0;
  for (const auto& file : std::filesystem::directory_iterator(EPIC_SOURCE_DIR "/tests/fuzz/inputs/" + folder)) {
    const std::string name = file.path().filename().string(),
                      messages = read(read_file(background_context(), file, limits::model_bytes));
    CAPTURE(name, messages);
    if (name.starts_with('E')) {
      CHECK_THAT(messages, Catch::Contains("error[" + name.substr(0, 4) + "]"));
    } else if (folder == "model") {
      CHECK_THAT(messages, !Catch::Contains("error["));
    }
    ++count;
  }
  CHECK(count > 0);
}

}  // namespace

TEST_CASE("The model fuzzer's inputs build, or get their message") { replay("model", read_as_model); }
TEST_CASE("The table fuzzer's inputs are read without a fault") { replay("table", read_as_table); }

}  // namespace epic::fuzz
