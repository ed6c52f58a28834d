// What every function of the API takes and returns.
#pragma once

#include "compiler/support/context.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::api {

/// A call may do its work on a thread of its own, for the sake of the stack. Callbacks and sinks are called from there.
struct CallContext : Context {
  /// How messages name options.
  OptionSpelling spelling = spell_plainly;
  /// If set, it is called whenever inputs have been read, with the warnings so far (often none), so that they can be
  /// seen before long work. Otherwise all warnings wait for the result.
  std::function<void(const Diagnostics&)> on_warnings = {};
};

struct Result {
  /// If the call fails, those that it had found come first in the `Failure`.
  Diagnostics warnings = {};
  /// The caller's, for results that are later put into words.
  OptionSpelling spelling = spell_plainly;
};

struct TextResult : Result {
  std::string text;
};

}  // namespace epic::api
