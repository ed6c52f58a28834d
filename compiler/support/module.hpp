// Code that needs a heavy shared library is a module, opened only by the commands that use it, so that the others start
// no slower. A module exports `extern "C"` functions, which may take C++ types: it is built together with the binary.
#pragma once

#include <string>

namespace epic::inline support {

/// The address of `symbol` in `epic-<name>.so`, which lies beside epic's own program or shared library, or where it was
/// installed with that. `purpose` starts the message if it cannot be opened: "reading SBML".
void* module_symbol(const std::string& name, const char* symbol, const std::string& purpose);

template <class Function>
Function* module_function(const std::string& name, const char* symbol, const std::string& purpose) {
  return reinterpret_cast<Function*>(module_symbol(name, symbol, purpose));
}

}  // namespace epic::inline support
