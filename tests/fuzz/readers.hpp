// What the fuzzers do with their bytes. Each reader returns the messages that a user would see, and lets any other
// exception escape, as the fault of epic that it is.
#pragma once

#include <string>
#include <string_view>

#include "compiler/support/diagnostic.hpp"

namespace epic::fuzz {

/// Builds the model in each scenario, and derives from it all that the solver and the printers would.
std::string read_as_model(std::string_view bytes);

/// Reads the table in each way that a model or a command can ask for.
std::string read_as_table(std::string_view bytes);

inline std::string rendered(const Diagnostics& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) text += render(diagnostic);
  return text;
}

template <class Work>
std::string messages_of(Work work) {
  try {
    return rendered(work());
  } catch (const Failure& failure) {
    return rendered(failure.diagnostics());
  }
}

}  // namespace epic::fuzz
