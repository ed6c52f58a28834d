// The stages are a loop over a table, so the derivatives appear once in the code, which keeps it quick to compile.
#include "compiler/codegen/emit_step.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include "compiler/codegen/dormand_prince.hpp"

namespace epic::codegen {
namespace {

namespace tableau = dormand_prince;
using llvm::Value;

/// An element this many times its absolute tolerance is well established, and switches to `deepest_floor`.
constexpr double risen_above_floor = 1e12;
/// The weight of the third-order estimate in DOP853's error norm (Hairer, Nørsett & Wanner 1993).
constexpr double third_order_weight = 0.01;
/// These keep 0/0 out of the error norm of an exact step, and out of the dense output of a step of length zero.
constexpr double least_error_sum = 1e-200, least_step = 1e-300;
/// The next step is `safety` times the length that would just meet the tolerance. The bounds on the squared error let
/// it shrink by a factor of about 7 and grow by one of 8.5.
constexpr double safety = 0.85, largest_squared_error = 1e12, least_squared_error = 1e-16;

/// Code without loops writes each derivative once, so they need not be cleared first. Returns whether that is so.
bool write_once(Schedule& plan) {
  for (const Nest& nest : plan.nests) {
    for (const Statement& statement : nest.statements) {
      if (!nest.loops.empty() || !std::ranges::all_of(statement.target->args, &Node::is_constant)) return false;
    }
  }
  for (Nest& nest : plan.nests) {
    for (Statement& statement : nest.statements) statement.first_write = true;
  }
  return true;
}

bool reads_time(const Schedule& plan) {
  return std::ranges::any_of(plan.nests, [](const Nest& nest) {
    return std::ranges::any_of(nest.statements, [](const Statement& each) {
      return each.value->has(trait::time) || each.target->has(trait::time);
    });
  });
}

/// An item is one vector of an array: all the lanes of one element, or, with one lane, some neighbouring elements.
class StepEmitter {
  using Gauge = StepLayout::Gauge;
  using Array = StepLayout::Array;
  using Values = std::vector<Value*>;

 public:
  StepEmitter(llvm::Module& module, const StepLayout& layout)
      : module_(module),
        b_(module.getContext()),
        layout_(layout),
        width_(layout.lanes > 1 ? layout.lanes : static_cast<std::size_t>(host_vector_width())),
        items_((layout.size * layout.lanes + width_ - 1) / width_),
        type_(llvm::FixedVectorType::get(b_.getDoubleTy(), static_cast<unsigned>(width_))) {
    std::vector<std::uint64_t> starts{0}, offsets;
    std::vector<double> weights;
    for (const tableau::Row& row : tableau::rows()) {
      for (const auto& [stage, weight] : row) {
        offsets.push_back(layout.at(Array::slopes, static_cast<std::size_t>(stage)));
        weights.push_back(weight);
      }
      // Every row has a term, so that its loop can test at the end.
      if (row.empty()) offsets.push_back(layout.at(Array::state)), weights.push_back(0);
      starts.push_back(offsets.size());
    }
    starts_ = table(starts), offsets_ = table(offsets), weights_ = table(weights), nodes_ = table(tableau::nodes());
  }

  void emit(const std::string& suffix, Schedule& derivatives) {
    emit_stages(derivatives);
    emit_sums();
    const auto entry = [&](const std::string& name, void (StepEmitter::*body)()) {
      begin_function(b_, module_, name + suffix);
      const Values banks = load_banks(b_);
      block_ = banks[static_cast<std::size_t>(Bank::scratch)];
      parameters_ = banks[static_cast<std::size_t>(Bank::parameter)];
      (this->*body)();
      b_.CreateRetVoid();
    };
    entry("attempt", &StepEmitter::emit_attempt);
    entry("interpolate", &StepEmitter::emit_interpolate);
    entry("sample", &StepEmitter::emit_sample);
  }

 private:
  template <class Number>
  Value* table(const std::vector<Number>& numbers) {
    llvm::Constant* data = llvm::ConstantDataArray::get(b_.getContext(), numbers);
    return new llvm::GlobalVariable(module_, data->getType(), true, llvm::GlobalValue::PrivateLinkage, data);
  }
  Value* look_up(llvm::Type* type, Value* array, Value* i) { return b_.CreateLoad(type, b_.CreateGEP(type, array, i)); }

  Value* whole(std::size_t n) { return b_.getInt64(n); }
  Value* real(double x) { return llvm::ConstantFP::get(type_, x); }
  Value* splat(Value* x) { return b_.CreateVectorSplat(static_cast<unsigned>(width_), x); }
  Value* fused(Value* x, Value* y, Value* z) {
    return b_.CreateIntrinsic(llvm::Intrinsic::fmuladd, {type_}, {x, y, z});
  }
  Value* size_of(Value* x) { return b_.CreateUnaryIntrinsic(llvm::Intrinsic::fabs, x); }
  /// These give `y` if `x` is NaN.
  Value* larger(Value* x, Value* y) { return b_.CreateSelect(b_.CreateFCmpOGT(x, y), x, y); }
  Value* smaller(Value* x, Value* y) { return b_.CreateSelect(b_.CreateFCmpOLT(x, y), x, y); }

  Value* after(Value* address, Value* count) { return b_.CreateGEP(b_.getDoubleTy(), address, count); }
  Value* after(Value* address, std::size_t count) { return after(address, whole(count)); }
  Value* load(Value* address) { return b_.CreateAlignedLoad(type_, address, llvm::Align(8)); }
  void store(Value* address, Value* x) { b_.CreateAlignedStore(x, address, llvm::Align(8)); }

  Value* get(Gauge gauge) {
    Value* address = after(block_, layout_.at(gauge));
    return layout_.lanes > 1 ? load(address) : splat(b_.CreateLoad(b_.getDoubleTy(), address));
  }
  void set(Gauge gauge, Value* x) { store(after(block_, layout_.at(gauge)), x); }
  Value* is_set(Gauge gauge) { return b_.CreateFCmpOGT(get(gauge), real(0)); }
  void set_if(Gauge gauge, Value* condition) { set(gauge, b_.CreateSelect(condition, real(1), real(0))); }
  Value* get(Value* item, Array array, std::size_t row = 0) { return load(after(item, layout_.at(array, row))); }
  void set(Value* item, Array array, Value* x) { store(after(item, layout_.at(array)), x); }

  /// Runs `body` from `first` to before `end`, at least once. It updates the `carried` values.
  void loop(Value* first, Value* end, Values& carried, const std::function<void(Value*)>& body) {
    llvm::BasicBlock* before = b_.GetInsertBlock();
    auto* top = llvm::BasicBlock::Create(b_.getContext(), "loop", before->getParent());
    b_.CreateBr(top);
    b_.SetInsertPoint(top);
    carried.push_back(first);
    std::vector<llvm::PHINode*> joins;
    for (Value*& value : carried) {
      joins.push_back(b_.CreatePHI(value->getType(), 2));
      joins.back()->addIncoming(std::exchange(value, joins.back()), before);
    }
    body(carried.back());
    carried.back() = b_.CreateNSWAdd(carried.back(), whole(1));
    for (std::size_t i = 0; i < joins.size(); ++i) joins[i]->addIncoming(carried[i], b_.GetInsertBlock());
    auto* done = llvm::BasicBlock::Create(b_.getContext(), "done", before->getParent());
    b_.CreateCondBr(b_.CreateICmpSLT(carried.back(), end), top, done);
    b_.SetInsertPoint(done);
    carried.pop_back();
  }
  void loop(Value* first, Value* end, const std::function<void(Value*)>& body) {
    Values none;
    loop(first, end, none, body);
  }
  /// `body` gets the block's address plus the offset of each item.
  void each_item(std::size_t count, Values& carried, const std::function<void(Value*)>& body) {
    if (count == 0) return;
    loop(whole(0), whole(count), carried, [&](Value* i) { body(after(block_, b_.CreateMul(i, whole(width_)))); });
  }
  void each_item(std::size_t count, const std::function<void(Value*)>& body) {
    Values none;
    each_item(count, none, body);
  }

  /// Gives `use` each item's weighted sum of slopes. As many items go together as the registers hold.
  void weigh_slopes(Value* row, const std::function<void(Value* item, Value* sum)>& use) {
    const auto vector = static_cast<std::size_t>(host_vector_width());
    const std::size_t most = std::max<std::size_t>(1, (vector == 8 ? 16 : 12) * vector / width_);
    const std::size_t groups = std::max<std::size_t>(1, (items_ + most - 1) / most);
    const std::size_t together = std::max<std::size_t>(1, (items_ + groups - 1) / groups);
    Value* first = look_up(b_.getInt64Ty(), starts_, row);
    Value* end = look_up(b_.getInt64Ty(), starts_, b_.CreateAdd(row, whole(1)));
    const auto weigh = [&](Value* item, std::size_t count) {
      Values sums(count, real(0));
      loop(first, end, sums, [&](Value* term) {
        Value* weight = splat(look_up(b_.getDoubleTy(), weights_, term));
        // `freeze` keeps the address in one register. On x86, base-plus-index addressing costs an extra micro-op.
        Value* slopes = b_.CreateFreeze(after(item, look_up(b_.getInt64Ty(), offsets_, term)));
        for (std::size_t i = 0; i < count; ++i) sums[i] = fused(weight, load(after(slopes, i * width_)), sums[i]);
      });
      for (std::size_t i = 0; i < count; ++i) use(after(item, i * width_), sums[i]);
    };
    const std::size_t looped = items_ / together > 1 ? items_ / together : 0;
    if (looped) {
      loop(whole(0), whole(looped),
           [&](Value* group) { weigh(after(block_, b_.CreateMul(group, whole(together * width_))), together); });
    }
    for (std::size_t done = looped * together; done < items_; done += together)
      weigh(after(block_, done * width_), std::min(together, items_ - done));
  }

  /// A function of the block, the parameters and a range of rows of the table.
  llvm::Function* over_rows(const char* name, const std::function<void(Value* row, Value* first)>& body) {
    auto* type = llvm::FunctionType::get(b_.getVoidTy(),
                                         {b_.getPtrTy(), b_.getPtrTy(), b_.getInt64Ty(), b_.getInt64Ty()}, false);
    auto* function = llvm::Function::Create(type, llvm::Function::InternalLinkage, name, module_);
    function->setDoesNotThrow();
    function->addFnAttr("min-legal-vector-width", "512");
    b_.SetInsertPoint(llvm::BasicBlock::Create(b_.getContext(), "entry", function));
    block_ = function->getArg(0);
    parameters_ = function->getArg(1);
    loop(function->getArg(2), function->getArg(3), [&](Value* row) { body(row, function->getArg(2)); });
    b_.CreateRetVoid();
    return function;
  }
  Value* row_offset(Array array, Value* row) {
    return b_.CreateAdd(whole(layout_.at(array)), b_.CreateMul(row, whole(layout_.stride())));
  }

  void emit_stages(Schedule& derivatives) {
    const bool needs_clearing = !write_once(derivatives);
    stages_ = over_rows("stages", [&](Value* stage, Value*) {
      Value* step = get(Gauge::step);
      weigh_slopes(stage, [&](Value* item, Value* sum) {
        set(item, Array::stage_state, fused(step, sum, get(item, Array::state)));
      });
      if (reads_time(derivatives)) {
        Value* time = fused(step, splat(look_up(b_.getDoubleTy(), nodes_, stage)), get(Gauge::time));
        set(Gauge::stage_time, smaller(time, get(Gauge::reached)));
      }
      Value* result = row_offset(Array::slopes, stage);
      if (needs_clearing) {
        each_item(items_, [&](Value* item) { store(after(item, result), real(0)); });
        each_item((layout_.scratch_size * layout_.lanes + width_ - 1) / width_,
                  [&](Value* item) { store(after(item, layout_.scratch()), real(0)); });
      }
      emit_nests(b_,
                 {after(block_, layout_.at(Gauge::stage_time)), after(block_, layout_.at(Array::stage_state)),
                  parameters_, nullptr, after(block_, result), after(block_, layout_.scratch())},
                 derivatives, {static_cast<int>(layout_.lanes), host_vector_width()});
    });
  }

  void emit_sums() {
    sums_ = over_rows("sums", [&](Value* row, Value* first) {
      Value* result = row_offset(Array::sums, b_.CreateSub(row, first));
      weigh_slopes(row, [&](Value* item, Value* sum) { store(after(item, result), sum); });
    });
  }

  void take_accepted_steps() {
    Value* accepted = is_set(Gauge::accepted);
    Value* deepest = get(Gauge::deepest_floor);
    set(Gauge::time, b_.CreateSelect(accepted, get(Gauge::reached), get(Gauge::time)));
    each_item(items_, [&](Value* item) {
      Value* state = b_.CreateSelect(accepted, get(item, Array::next_state), get(item, Array::state));
      set(item, Array::state, state);
      set(item, Array::slopes,
          b_.CreateSelect(accepted, get(item, Array::slopes, tableau::end_stage), get(item, Array::slopes)));
      Value* floor = get(item, Array::floors);
      set(item, Array::floors,
          b_.CreateSelect(b_.CreateFCmpOGT(size_of(state), b_.CreateFMul(floor, real(risen_above_floor))), deepest,
                          floor));
    });
  }

  /// The square of the step's error norm, in which 1 is the tolerance.
  Value* squared_error() {
    b_.CreateCall(sums_, {block_, parameters_, whole(tableau::fifth_order_error), whole(tableau::first_coefficient)});
    Value* relative = get(Gauge::relative_tolerance);
    Value* step = get(Gauge::step);
    Values squares(2, real(0));
    each_item(items_, squares, [&](Value* item) {
      Value* next = get(item, Array::stage_state);
      set(item, Array::next_state, next);
      Value* allowed =
          fused(relative, larger(size_of(get(item, Array::state)), size_of(next)), get(item, Array::floors));
      Value* weight = b_.CreateFDiv(step, allowed);
      for (std::size_t order = 0; order < 2; ++order) {
        Value* error = b_.CreateFMul(get(item, Array::sums, order), weight);
        squares[order] = fused(error, error, squares[order]);
      }
    });
    for (Value*& sum : squares) {
      if (layout_.lanes > 1) break;
      llvm::CallInst* total = b_.CreateFAddReduce(llvm::ConstantFP::getNegativeZero(b_.getDoubleTy()), sum);
      total->setHasAllowReassoc(true);
      sum = splat(total);
    }
    Value* both = fused(real(third_order_weight), squares[1], b_.CreateFAdd(squares[0], real(least_error_sum)));
    return b_.CreateFDiv(b_.CreateFMul(squares[0], squares[0]), both);
  }

  /// The factor for the next step's length. A method of order 8 needs the sixteenth root of the squared error, for
  /// which single precision is enough and several times faster.
  Value* growth_for(Value* error) {
    Value* bounded = larger(smaller(error, real(largest_squared_error)), real(least_squared_error));
    Value* root = b_.CreateFPTrunc(bounded, type_->getWithNewType(b_.getFloatTy()));
    for (int i = 0; i < 4; ++i) root = b_.CreateUnaryIntrinsic(llvm::Intrinsic::sqrt, root);
    return b_.CreateFPExt(b_.CreateFDiv(llvm::ConstantFP::get(root->getType(), safety), root), type_);
  }

  void emit_attempt() {
    take_accepted_steps();
    Value* time = get(Gauge::time);
    Value* wanted = smaller(get(Gauge::next_step), get(Gauge::longest_step));
    Value* further = b_.CreateFAdd(time, wanted);
    Value* reached = smaller(further, get(Gauge::stop));
    set(Gauge::reached, reached);
    set(Gauge::step, b_.CreateFSub(reached, time));

    Value* fresh = b_.CreateLoad(b_.getDoubleTy(), after(block_, layout_.at(Gauge::fresh)));
    Value* first = b_.CreateZExt(b_.CreateFCmpOEQ(fresh, llvm::ConstantFP::get(b_.getDoubleTy(), 0)), b_.getInt64Ty());
    set(Gauge::fresh, real(0));
    b_.CreateCall(stages_, {block_, parameters_, first, whole(tableau::end_stage + 1)});

    Value* error = squared_error();
    Value* accepted = b_.CreateFCmpOLE(error, real(1));
    Value* arrived = b_.CreateAnd(accepted, b_.CreateFCmpOGE(get(Gauge::reached), get(Gauge::stop)));
    Value* next = b_.CreateFMul(get(Gauge::step), growth_for(error));
    // A step that was shortened to land on its stop must not shorten the next.
    set(Gauge::next_step, b_.CreateSelect(arrived, larger(next, get(Gauge::next_step)), next));
    set_if(Gauge::accepted, accepted);
    set_if(Gauge::arrived, arrived);
  }

  void emit_interpolate() {
    b_.CreateCall(stages_, {block_, parameters_, whole(tableau::end_stage + 1), whole(tableau::stage_count)});
    b_.CreateCall(sums_, {block_, parameters_, whole(tableau::first_coefficient),
                          whole(tableau::first_coefficient + tableau::coefficient_count)});
  }

  /// Dense output and its derivative by Horner's rule, multiplying alternately by the share s and by 1 - s.
  void emit_sample() {
    Value* share = get(Gauge::share);
    Value* rest = b_.CreateFSub(real(1), share);
    Value* step = get(Gauge::step);
    Value* moved = b_.CreateFMul(share, step);
    Value* per_time = b_.CreateFDiv(real(1), larger(step, real(least_step)));
    set(Gauge::sampled_time, b_.CreateFAdd(get(Gauge::time), moved));
    each_item(items_, [&](Value* item) {
      Value* start = get(item, Array::state);
      Value* mean = b_.CreateFMul(b_.CreateFSub(get(item, Array::next_state), start), per_time);
      Value* lead = b_.CreateFSub(get(item, Array::slopes), mean);
      Value* lag = b_.CreateFSub(mean, get(item, Array::slopes, tableau::end_stage));
      Values coefficients{mean, lead, b_.CreateFSub(lag, lead)};
      for (std::size_t k = 0; k < tableau::coefficient_count; ++k) coefficients.push_back(get(item, Array::sums, k));
      Value* sum = coefficients.back();
      Value* slope = real(0);
      for (std::size_t k = coefficients.size() - 1; k-- > 0;) {
        Value* factor = k % 2 ? share : rest;
        slope = fused(slope, factor, k % 2 ? sum : b_.CreateFNeg(sum));
        sum = fused(sum, factor, coefficients[k]);
      }
      set(item, Array::sampled_state, fused(moved, sum, start));
      set(item, Array::sampled_slope, fused(share, slope, sum));
    });
  }

  llvm::Module& module_;
  llvm::IRBuilder<> b_;
  const StepLayout& layout_;
  std::size_t width_, items_;
  llvm::Type* type_;
  Value *starts_, *offsets_, *weights_, *nodes_;
  Value *block_ = nullptr, *parameters_ = nullptr;
  llvm::Function *stages_ = nullptr, *sums_ = nullptr;
};

}  // namespace

void emit_step(llvm::Module& module, const std::string& suffix, Schedule derivatives, const StepLayout& layout) {
  StepEmitter(module, layout).emit(suffix, derivatives);
}

}  // namespace epic::codegen
