// Loop nests to LLVM IR.
#pragma once

#include "compiler/codegen/schedule.hpp"

namespace llvm {
class Function;
class IRBuilderBase;
class Module;
class Value;
}  // namespace llvm

namespace epic::codegen {

struct Widths {
  /// Parameter sets side by side. With more than one, loops are not vectorised as well.
  int lanes;
  /// Iterations of an innermost loop side by side.
  int vector;
};

/// Adds `void name(double** banks)` to the module. Loops are written as masked vector code directly, because LLVM's own
/// vectoriser would take longer than most runs.
void emit_kernel(llvm::Module& module, const std::string& name, const Schedule& schedule, Widths widths);

/// Emits the same work at the builder's insertion point, with a pointer for each bank.
void emit_nests(llvm::IRBuilderBase& builder, const std::vector<llvm::Value*>& banks, const Schedule& schedule,
                Widths widths);

/// Adds `void name(double** banks)`, and puts the builder at its start.
llvm::Function* begin_function(llvm::IRBuilderBase& builder, llvm::Module& module, const std::string& name);
/// The pointers that such a function was given.
std::vector<llvm::Value*> load_banks(llvm::IRBuilderBase& builder);

/// The symbol under which compiled code calls a built-in function.
std::string linked_name(std::string_view function);

}  // namespace epic::codegen
