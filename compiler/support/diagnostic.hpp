#pragma once

#include <fmt/core.h>

#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "compiler/support/codes.hpp"
#include "compiler/support/source.hpp"

namespace epic::inline support {

struct Diagnostic {
  Code code;
  Span span;
  std::string message;
  std::string help = {};
};
using Diagnostics = std::vector<Diagnostic>;

/// An error in the user's model, data or options. Bugs in epic itself are `std::logic_error`.
class Failure : public std::exception {
 public:
  explicit Failure(Diagnostics diagnostics);
  [[nodiscard]] const Diagnostics& diagnostics() const { return diagnostics_; }
  [[nodiscard]] const char* what() const noexcept override { return summary_.c_str(); }

 private:
  Diagnostics diagnostics_;
  std::string summary_;
};

[[noreturn]] void fail(Code code, Span span, std::string message, std::string help = {});

/// Runs `work` on the value of an option, and reports its errors as errors of usage.
template <class Work>
auto as_usage_error(Work work) {
  try {
    return work();
  } catch (const Failure& failure) {
    Diagnostics diagnostics = failure.diagnostics();
    for (Diagnostic& diagnostic : diagnostics) diagnostic.code = Code::usage;
    throw Failure(std::move(diagnostics));
  }
}

bool has_errors(const Diagnostics& diagnostics);

/// `E110` or `W601`.
std::string code_name(Code code);

/// The place, the message, the source line with the span marked, and the help. Options that the caller has not spelt
/// are written plainly.
std::string render(const Diagnostic& unspelt, bool colour = false);

}  // namespace epic::inline support
