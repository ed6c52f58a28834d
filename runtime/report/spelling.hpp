// Writing out the options that messages name (see compiler/support/option_names.hpp).
#pragma once

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/option_names.hpp"

namespace epic {

/// As on the command line: `--time-column`, `--method tau`, and `--set` for `params`.
std::string spell_as_flag(std::string_view name, std::string_view value);

Diagnostic spelt(Diagnostic diagnostic, const OptionSpelling& spell);

}  // namespace epic
