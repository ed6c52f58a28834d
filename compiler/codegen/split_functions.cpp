#include "compiler/codegen/split_functions.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/InstIterator.h>
#include <llvm/IR/Module.h>

#include <vector>

namespace epic::codegen {
namespace {

/// In instructions.
constexpr unsigned longest_left_alone = 20'000, longest_block = 1000;

/// A number, or a vector of one number.
const llvm::ConstantFP* as_number(const llvm::Value* value) {
  const auto* constant = llvm::dyn_cast<llvm::Constant>(value);
  if (constant && constant->getType()->isVectorTy()) constant = constant->getSplatValue();
  return constant && constant->getType()->isDoubleTy() ? llvm::dyn_cast<llvm::ConstantFP>(constant) : nullptr;
}

void load_numbers_from_a_table(llvm::Function& function) {
  std::vector<llvm::Use*> uses;
  std::vector<double> numbers;
  for (llvm::Instruction& instruction : llvm::instructions(function)) {
    for (llvm::Use& use : instruction.operands()) {
      const llvm::ConstantFP* number = as_number(use.get());
      if (!number || llvm::isa<llvm::PHINode>(instruction)) continue;
      uses.push_back(&use);
      numbers.push_back(number->getValueAPF().convertToDouble());
    }
  }
  llvm::Constant* contents = llvm::ConstantDataArray::get(function.getContext(), numbers);
  auto* table = llvm::cast<llvm::GlobalVariable>(
      function.getParent()->getOrInsertGlobal((function.getName() + ".numbers").str(), contents->getType()));
  table->setInitializer(contents);
  table->setLinkage(llvm::GlobalValue::PrivateLinkage);
  for (std::size_t i = 0; i < uses.size(); ++i) {
    llvm::IRBuilder<> builder(llvm::cast<llvm::Instruction>(uses[i]->getUser()));
    llvm::Type* real = builder.getDoubleTy();
    llvm::Value* number = builder.CreateLoad(real, builder.CreateConstGEP1_64(real, table, i));
    const auto* vector = llvm::dyn_cast<llvm::FixedVectorType>(uses[i]->get()->getType());
    uses[i]->set(vector ? builder.CreateVectorSplat(vector->getNumElements(), number) : number);
  }
}

void split_long_blocks(llvm::Function& function) {
  std::vector<llvm::Instruction*> cuts;
  for (llvm::BasicBlock& block : function) {
    unsigned length = 0;
    for (llvm::Instruction& instruction : block) {
      if (!llvm::isa<llvm::PHINode>(instruction) && ++length % longest_block == 0) cuts.push_back(&instruction);
    }
  }
  // From the end, so that each instruction moves once.
  for (llvm::Instruction* cut : llvm::reverse(cuts)) cut->getParent()->splitBasicBlock(cut);
}

}  // namespace

void split_large_functions(llvm::Module& module) {
  for (llvm::Function& function : module) {
    if (function.getInstructionCount() <= longest_left_alone) continue;
    load_numbers_from_a_table(function);
    split_long_blocks(function);
  }
}

}  // namespace epic::codegen
