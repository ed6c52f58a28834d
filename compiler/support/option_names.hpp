// How a message names an option without knowing who reads it: `--dt` on the command line is `dt` in Python or R.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "compiler/support/diagnostic.hpp"

namespace epic::inline support {

/// Stands for the option in a message, with a value if one is given: `option("method", "tau")`.
std::string option(std::string_view name, std::string_view value = {});

/// How one interface writes an option. `value` may be empty.
using OptionSpelling = std::function<std::string(std::string_view name, std::string_view value)>;

/// `text` with each `option` in it written out.
std::string spell_options(std::string_view text, const OptionSpelling& spell);

/// The same for the message, the help, and the name of the source if that is an option's value.
Diagnostic spell_options(Diagnostic diagnostic, const OptionSpelling& spell);

/// `method=tau`: for text that no interface has spelt.
std::string spell_plainly(std::string_view name, std::string_view value);

}  // namespace epic::inline support
