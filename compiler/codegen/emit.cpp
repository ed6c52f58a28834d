#include "compiler/codegen/emit.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::codegen {
namespace {

using llvm::Value;
constexpr llvm::Align double_alignment = llvm::Align::Constant<8>();

Value* load_parameter(llvm::IRBuilderBase& builder, const std::vector<Value*>& banks, Value* position) {
  Value* bank = banks[static_cast<std::size_t>(Bank::parameter)];
  llvm::Type* real = builder.getDoubleTy();
  return builder.CreateAlignedLoad(real, builder.CreateGEP(real, bank, position), double_alignment);
}

/// Emits one nest. Inside it every value has the same type: a double, or a vector of iterations or of lanes.
class NestEmitter {
  using Totals = std::vector<std::pair<const Statement*, Value*>>;

 public:
  NestEmitter(llvm::IRBuilderBase& builder, const std::vector<Value*>& banks, const Nest& nest, Widths widths)
      : b_(builder), banks_(banks), nest_(nest), lanes_(widths.lanes), width_(widths.lanes) {
    if (lanes_ == 1 && widths.vector > 1 && nest.vectorisable && nest.loops.back()->extent.count > 1) {
      inner_ = nest.loops.back();
      width_ =
          static_cast<int>(std::min<std::uint64_t>(widths.vector, std::bit_ceil<std::uint64_t>(inner_->extent.count)));
    }
    type_ = wide(b_.getDoubleTy());
  }

  void emit(std::size_t depth = 0) {
    if (depth == nest_.loops.size()) {
      for (const Statement& statement : nest_.statements) store(statement, value(statement.value));
      return;
    }
    const Index* index = nest_.loops[depth];
    llvm::BasicBlock* before = b_.GetInsertBlock();
    auto* body = llvm::BasicBlock::Create(b_.getContext(), "each." + index->name, before->getParent());
    b_.CreateBr(body);
    b_.SetInsertPoint(body);
    llvm::PHINode* counter = b_.CreatePHI(b_.getInt64Ty(), 2, index->name);
    counter->addIncoming(b_.getInt64(index->extent.first), before);
    counters_[index] = counter;

    Totals totals;
    if (index == inner_) {
      totals = emit_vector_body(before);
    } else {
      emit(depth + 1);
    }

    Value* next = b_.CreateNSWAdd(counter, b_.getInt64(index == inner_ ? width_ : 1));
    counter->addIncoming(next, b_.GetInsertBlock());
    auto* after = llvm::BasicBlock::Create(b_.getContext(), "done", before->getParent());
    b_.CreateCondBr(b_.CreateICmpSLE(next, b_.getInt64(index->extent.last())), body, after);
    b_.SetInsertPoint(after);
    for (const auto& [statement, total] : totals) {
      llvm::Type* real = b_.getDoubleTy();
      llvm::CallInst* all = statement->multiplies ? b_.CreateFMulReduce(llvm::ConstantFP::get(real, 1), total)
                                                  : b_.CreateFAddReduce(llvm::ConstantFP::getNegativeZero(real), total);
      all->setHasAllowReassoc(true);
      store_one(locate(statement->target), all, *statement, false);
    }
  }

  /// Runs the nest at each listed entry of a sparse table. Its own loops are over the indices that the table lacks.
  void emit_at_entries(Expr element, const Sparsity& sparsity) {
    llvm::BasicBlock* before = b_.GetInsertBlock();
    auto* body = llvm::BasicBlock::Create(b_.getContext(), "each.entry", before->getParent());
    b_.CreateBr(body);
    b_.SetInsertPoint(body);
    const Symbol& list = *sparsity.list;
    llvm::PHINode* row = b_.CreatePHI(b_.getInt64Ty(), 2, "entry");
    row->addIncoming(b_.getInt64(list.offset), before);
    Value* next = row;
    for (Expr subscript : element->args) {
      Value* level = load_parameter(b_, banks_, next);
      counters_[subscript->index] = b_.CreateFPToSI(level, b_.getInt64Ty(), subscript->index->name);
      next = b_.CreateNSWAdd(next, b_.getInt64(1));
    }
    // In the table itself, each entry would miss the cache.
    values_[element] = splat(load_parameter(b_, banks_, next));
    next = b_.CreateNSWAdd(next, b_.getInt64(1));
    emit();
    row->addIncoming(next, b_.GetInsertBlock());
    auto* after = llvm::BasicBlock::Create(b_.getContext(), "done", before->getParent());
    b_.CreateCondBr(b_.CreateICmpSLT(next, b_.getInt64(list.offset + list.size())), body, after);
    b_.SetInsertPoint(after);
  }

 private:
  struct Location {
    Value* bank;
    /// In doubles. A vector where the iterations or lanes are scattered.
    Value* offset;
    /// Null if it is always inside its array.
    Value* inside;
    enum class Spread { single, consecutive, scattered } spread;
  };

  /// A target that does not vary with the innermost index is a reduction: it is kept in a register, and returned.
  Totals emit_vector_body(llvm::BasicBlock* before) {
    std::vector<llvm::PHINode*> running;
    for (const Statement& statement : nest_.statements) {
      running.push_back(statement.target->shape & inner_->shape() ? nullptr : b_.CreatePHI(type_, 2));
    }
    iterations_ = b_.CreateAdd(splat(counters_[inner_]), steps());
    active_ = inner_->extent.count % width_ ? b_.CreateICmpSLE(iterations_, splat(b_.getInt64(inner_->extent.last())))
                                            : nullptr;
    Totals totals;
    for (std::size_t i = 0; i < running.size(); ++i) {
      const Statement& statement = nest_.statements[i];
      Value* term = value(statement.value);
      if (!running[i]) {
        store(statement, term);
        continue;
      }
      Value* neutral = number(statement.multiplies ? 1 : 0);
      Value* total = accumulated(statement, running[i], active_ ? b_.CreateSelect(active_, term, neutral) : term);
      running[i]->addIncoming(neutral, before);
      running[i]->addIncoming(total, b_.GetInsertBlock());
      totals.emplace_back(&statement, total);
    }
    return totals;
  }

  llvm::Type* wide(llvm::Type* type) const { return width_ == 1 ? type : llvm::FixedVectorType::get(type, width_); }
  Value* number(double x) const { return llvm::ConstantFP::get(type_, x); }
  Value* splat(Value* v) const {
    return width_ == 1 || v->getType()->isVectorTy() ? v : b_.CreateVectorSplat(width_, v);
  }
  Value* steps() const { return b_.CreateStepVector(wide(b_.getInt64Ty())); }

  /// Applies `operation` to a scalar and a vector alike.
  Value* mixed(llvm::Instruction::BinaryOps operation, Value* x, Value* y) const {
    if (!x || !y) return x ? x : y;
    return x->getType() == y->getType() ? b_.CreateBinOp(operation, x, y)
                                        : b_.CreateBinOp(operation, splat(x), splat(y));
  }

  Location locate(Expr place) {
    using Spread = Location::Spread;
    const Symbol& symbol = *place->symbol;
    Location at{banks_[static_cast<std::size_t>(symbol.bank)], nullptr, nullptr,
                lanes_ > 1 ? Spread::consecutive : Spread::single};
    auto fixed = static_cast<std::int64_t>(symbol.offset) * lanes_;
    std::int64_t stride = lanes_;
    for (std::size_t axis = place->args.size(); axis-- > 0; stride *= symbol.axes[axis].count) {
      const Extent& extent = symbol.axes[axis];
      const Expr subscript = place->args[axis];
      const auto shifted = as_shifted(subscript);
      Value* position = nullptr;
      Value* checked = nullptr;
      if (!shifted) {
        checked = position = whole_part(subscript);
        if (position->getType()->isVectorTy()) at.spread = Spread::scattered;
      } else if (shifted->index) {
        const bool moves = shifted->index == inner_;
        const bool in_a_row = stride == 1 && std::ranges::count_if(place->args, [&](Expr other) {
                                               return other->shape & subscript->shape;
                                             }) == 1;
        if (moves) at.spread = in_a_row ? Spread::consecutive : Spread::scattered;
        position = moves && !in_a_row ? iterations_ : counters_.at(shifted->index);
        if (shifted->shift)
          checked = mixed(llvm::Instruction::Add, moves ? iterations_ : position, b_.getInt64(shifted->shift));
      } else if (shifted->shift < extent.first || shifted->shift > extent.last()) {
        checked = b_.getInt64(shifted->shift);
      }
      fixed += ((shifted ? shifted->shift : 0) - extent.first) * stride;
      if (position)
        at.offset =
            mixed(llvm::Instruction::Add, at.offset, mixed(llvm::Instruction::Mul, position, b_.getInt64(stride)));
      if (checked) {
        Value* step = mixed(llvm::Instruction::Sub, checked, b_.getInt64(extent.first));
        at.inside = mixed(llvm::Instruction::And, at.inside,
                          b_.CreateICmpULT(step, llvm::ConstantInt::get(step->getType(), extent.count)));
      }
    }
    at.offset = mixed(llvm::Instruction::Add, at.offset, b_.getInt64(fixed));
    if (at.spread == Spread::scattered && lanes_ > 1) at.offset = b_.CreateAdd(at.offset, steps());
    return at;
  }

  /// A computed subscript: one integer, unless it differs between iterations or lanes.
  Value* whole_part(Expr subscript) {
    Value* real = value(subscript);
    if (lanes_ == 1 && width_ > 1 && !(subscript->shape & inner_->shape()))
      real = b_.CreateExtractElement(real, std::uint64_t{0});
    return b_.CreateFreeze(b_.CreateFPToSI(real, real->getType()->getWithNewType(b_.getInt64Ty())));
  }

  Value* pointer(const Location& at) const { return b_.CreateGEP(b_.getDoubleTy(), at.bank, at.offset); }
  Value* mask(const Location& at) const {
    Value* both = mixed(llvm::Instruction::And, at.inside, active_);
    return splat(both ? both : b_.getTrue());
  }

  Value* load(const Location& at) {
    if (at.spread == Location::Spread::single) {
      Value* address = at.inside ? b_.CreateSelect(at.inside, pointer(at), at.bank) : pointer(at);
      Value* loaded = b_.CreateAlignedLoad(b_.getDoubleTy(), address, double_alignment);
      return splat(at.inside ? b_.CreateSelect(at.inside, loaded, llvm::ConstantFP::get(b_.getDoubleTy(), 0)) : loaded);
    }
    if (at.spread == Location::Spread::scattered)
      return b_.CreateMaskedGather(type_, pointer(at), double_alignment, mask(at), number(0));
    if (!at.inside && !active_) return b_.CreateAlignedLoad(type_, pointer(at), double_alignment);
    return b_.CreateMaskedLoad(type_, pointer(at), double_alignment, mask(at), number(0));
  }

  Value* accumulated(const Statement& statement, Value* old, Value* term) const {
    return statement.multiplies ? b_.CreateFMul(old, term) : b_.CreateFAdd(old, term);
  }

  void store_one(const Location& at, Value* term, const Statement& statement, bool first_write) {
    Value* address = at.inside ? b_.CreateSelect(at.inside, pointer(at), at.bank) : pointer(at);
    Value* old = first_write ? nullptr : b_.CreateAlignedLoad(b_.getDoubleTy(), address, double_alignment);
    Value* sum = old ? accumulated(statement, old, term) : term;
    b_.CreateAlignedStore(at.inside ? b_.CreateSelect(at.inside, sum, old) : sum, address, double_alignment);
  }

  void store(const Statement& statement, Value* term) {
    const Location at = locate(statement.target);
    if (at.spread == Location::Spread::single) return store_one(at, term, statement, statement.first_write);
    Value* sum = statement.first_write ? term : accumulated(statement, load(at), term);
    if (at.spread == Location::Spread::scattered) {
      b_.CreateMaskedScatter(sum, pointer(at), double_alignment, mask(at));
    } else if (at.inside || active_) {
      b_.CreateMaskedStore(sum, pointer(at), double_alignment, mask(at));
    } else {
      b_.CreateAlignedStore(sum, pointer(at), double_alignment);
    }
  }

  Value* value(Expr e) {
    if (const auto found = values_.find(e); found != values_.end()) return found->second;
    Value* result = compute(e);
    return values_[e] = result;
  }

  Value* compute(Expr e) {
    const Exprs& args = e->args;
    switch (e->op) {
      case Op::constant: return number(e->value);
      case Op::index: return b_.CreateSIToFP(e->index == inner_ ? iterations_ : splat(counters_.at(e->index)), type_);
      case Op::element: return load(locate(e));
      case Op::multiply: return product(e);
      case Op::power: return raised(e);
      case Op::call: return applied(e->function, value(args[0]), value(args.back()));
      case Op::add: {
        Value* total = value(args[0]);
        for (std::size_t i = 1; i < args.size(); ++i) total = b_.CreateFAdd(total, value(args[i]));
        return total;
      }
      case Op::select: {
        Value* condition = value(args[0]);
        Value* then = value(args[1]);
        Value* otherwise = value(args[2]);
        Value* if_not = b_.CreateSelect(b_.CreateFCmpOEQ(condition, number(0)), otherwise, condition);
        return b_.CreateSelect(b_.CreateFCmpOGT(condition, number(0)), then, if_not);
      }
      default: {
        // NaN passes through a comparison, so that a failure is never taken for "false".
        Value* x = value(args[0]);
        Value* y = value(args[1]);
        const auto predicate = e->op == Op::less    ? llvm::CmpInst::FCMP_OLT
                               : e->op == Op::equal ? llvm::CmpInst::FCMP_OEQ
                                                    : llvm::CmpInst::FCMP_OLE;
        Value* if_not = b_.CreateSelect(b_.CreateFCmpUNO(x, y), number(std::nan("")), number(0));
        return b_.CreateSelect(b_.CreateFCmp(predicate, x, y), number(1), if_not);
      }
    }
  }

  Value* product(Expr e) {
    if (e->value < 0) {
      return b_.CreateFNeg(
          value(e->pool->intern({.op = Op::multiply, .value = -e->value, .divisor = e->divisor, .args = e->args})));
    }
    Value* above = e->value == 1 ? nullptr : number(e->value);
    Value* below = e->divisor == 1 ? nullptr : number(e->divisor);
    for (Expr factor : e->args) {
      const bool divides = as_factor(factor).exponent == -1;
      Value*& side = divides ? below : above;
      side = mixed(llvm::Instruction::FMul, side, value(divides ? factor->args[0] : factor));
    }
    return below ? b_.CreateFDiv(above ? above : number(1), below) : above;
  }

  Value* raised(Expr e) {
    // Repeated multiplication is much faster than `pow`, but each factor adds a rounding error.
    constexpr double highest_multiplied_out = 8;
    Value* base = value(e->args[0]);
    const double n = e->args[1]->is_constant() ? e->args[1]->value : 0;
    if (n == 0 || n != std::floor(n) || std::abs(n) > highest_multiplied_out)
      return library_call("pow", base, value(e->args[1]));
    Value* result = base;
    for (int i = 1; i < std::abs(static_cast<int>(n)); ++i) result = b_.CreateFMul(result, base);
    return n < 0 ? b_.CreateFDiv(number(1), result) : result;
  }

  Value* applied(Function function, Value* x, Value* y) {
    const auto intrinsic = [&](llvm::Intrinsic::ID id, Value* argument) {
      return b_.CreateUnaryIntrinsic(id, argument);
    };
    const auto first_if = [&](Value* wins) {
      return b_.CreateSelect(b_.CreateFCmpUNO(x, x), x, b_.CreateSelect(wins, x, y));
    };
    switch (function) {
      case Function::sqrt: return intrinsic(llvm::Intrinsic::sqrt, x);
      case Function::abs: return intrinsic(llvm::Intrinsic::fabs, x);
      case Function::floor: return intrinsic(llvm::Intrinsic::floor, x);
      case Function::ceil: return intrinsic(llvm::Intrinsic::ceil, x);
      case Function::min: return first_if(b_.CreateFCmpOLE(x, y));
      case Function::max: return first_if(b_.CreateFCmpOGT(x, y));
      default: return library_call(describe(function).name, x, y);
    }
  }

  Value* library_call(std::string_view name, Value* x, Value* y) {
    llvm::Type* real = b_.getDoubleTy();
    const auto callee = b_.GetInsertBlock()->getModule()->getOrInsertFunction(linked_name(name), real, real, real);
    if (width_ == 1) return b_.CreateCall(callee, {x, y});
    Value* result = number(0);
    for (std::uint64_t i = 0; i < static_cast<std::uint64_t>(width_); ++i) {
      Value* one = b_.CreateCall(callee, {b_.CreateExtractElement(x, i), b_.CreateExtractElement(y, i)});
      result = b_.CreateInsertElement(result, one, i);
    }
    return result;
  }

  llvm::IRBuilderBase& b_;
  const std::vector<Value*>& banks_;
  const Nest& nest_;
  int lanes_, width_;
  llvm::Type* type_;
  /// The vectorised index, its values in this pass of the loop, and which of them are inside its extent.
  const Index* inner_ = nullptr;
  Value* iterations_ = nullptr;
  Value* active_ = nullptr;
  std::unordered_map<const Index*, Value*> counters_;
  std::unordered_map<Expr, Value*> values_;
};

/// Both forms of the nest, since values are data: the table may have been filled since the model was built.
void emit_sparse_nest(llvm::IRBuilderBase& builder, const std::vector<Value*>& banks, const Nest& nest, Widths widths) {
  const Expr element = nest.sparse_factor;
  const Sparsity& sparsity = *element->pool->sparsity(element->symbol);
  const auto block = [&](const char* name) {
    return llvm::BasicBlock::Create(builder.getContext(), name, builder.GetInsertBlock()->getParent());
  };
  llvm::BasicBlock *sparse = block("sparse"), *dense = block("dense"), *after = block("done");
  Value* holds = load_parameter(builder, banks, builder.getInt64(sparsity.holds->offset));
  builder.CreateCondBr(builder.CreateFCmpOEQ(holds, llvm::ConstantFP::get(holds->getType(), 1)), sparse, dense);

  Nest inner = nest;
  std::erase_if(inner.loops, [&](const Index* index) { return (element->shape & index->shape()) != 0; });
  inner.vectorisable = nest.vectorisable && !inner.loops.empty() && inner.loops.back() == nest.loops.back();
  builder.SetInsertPoint(sparse);
  NestEmitter(builder, banks, inner, widths).emit_at_entries(element, sparsity);
  builder.CreateBr(after);

  builder.SetInsertPoint(dense);
  NestEmitter(builder, banks, nest, widths).emit();
  builder.CreateBr(after);
  builder.SetInsertPoint(after);
}

}  // namespace

std::string linked_name(std::string_view function) { return "epic." + std::string(function); }

llvm::Function* begin_function(llvm::IRBuilderBase& builder, llvm::Module& module, const std::string& name) {
  auto* type = llvm::FunctionType::get(builder.getVoidTy(), {builder.getPtrTy()}, false);
  auto* function = llvm::Function::Create(type, llvm::Function::ExternalLinkage, name, module);
  function->setDoesNotThrow();
  function->addFnAttr("min-legal-vector-width", "512");
  function->getArg(0)->setName("banks");
  builder.SetInsertPoint(llvm::BasicBlock::Create(module.getContext(), "entry", function));
  return function;
}

std::vector<Value*> load_banks(llvm::IRBuilderBase& builder) {
  Value* table = builder.GetInsertBlock()->getParent()->getArg(0);
  std::vector<Value*> banks;
  for (const char* bank : {"time", "state", "parameters", "direction", "result", "scratch"}) {
    Value* slot = builder.CreateConstGEP1_64(builder.getPtrTy(), table, banks.size());
    banks.push_back(builder.CreateLoad(builder.getPtrTy(), slot, bank));
  }
  return banks;
}

void emit_nests(llvm::IRBuilderBase& builder, const std::vector<Value*>& banks, const Schedule& schedule,
                Widths widths) {
  for (const Nest& nest : schedule.nests) {
    // Each lane may have zeros of its own.
    if (nest.sparse_factor && widths.lanes == 1) {
      emit_sparse_nest(builder, banks, nest, widths);
    } else {
      NestEmitter(builder, banks, nest, widths).emit();
    }
  }
}

void emit_kernel(llvm::Module& module, const std::string& name, const Schedule& schedule, Widths widths) {
  llvm::IRBuilder<> builder(module.getContext());
  begin_function(builder, module, name);
  emit_nests(builder, load_banks(builder), schedule, widths);
  builder.CreateRetVoid();
}

}  // namespace epic::codegen
