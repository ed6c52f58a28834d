#pragma once

#include "compiler/codegen/emit.hpp"
#include "compiler/codegen/step.hpp"

namespace epic::codegen {

/// Adds the functions of a `CompiledStep`, each under its member's name followed by `suffix`.
void emit_step(llvm::Module& module, const std::string& suffix, Schedule derivatives, const StepLayout& layout);

}  // namespace epic::codegen
