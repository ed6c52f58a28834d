#pragma once

namespace llvm {
class Module;
}

namespace epic::codegen {

/// Rearranges very long functions so that LLVM compiles them in linear time. Otherwise it takes quadratic time: it
/// scans a function's constant pool for each new constant, and a block's live registers at each call.
void split_large_functions(llvm::Module& module);

}  // namespace epic::codegen
