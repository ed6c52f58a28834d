#pragma once

namespace llvm {
class Module;
}

namespace epic {

/// Rearranges very long functions so that LLVM compiles them in linear time. Left alone, it searches a function's
/// constants for each new one, and a block's registers at each call.
void split_large_functions(llvm::Module& module);

}  // namespace epic
