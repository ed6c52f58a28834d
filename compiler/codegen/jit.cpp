// From LLVM IR to running code, through LLVM's ORC just-in-time linker.
#include <llvm/ExecutionEngine/Orc/CompileUtils.h>
#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/TargetParser/Host.h>

#include <atomic>
#include <cmath>
#include <mutex>

#include "compiler/codegen/emit.hpp"
#include "compiler/codegen/emit_step.hpp"
#include "compiler/codegen/kernel.hpp"
#include "compiler/codegen/split_functions.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic::codegen {
namespace {

/// Past this many instructions, optimising would take longer than it saves.
constexpr unsigned largest_optimised = 4000;
/// A Runge–Kutta step runs thousands of times, which repays more optimising.
constexpr unsigned largest_optimised_step = 5 * largest_optimised;
/// LLVM cannot be interrupted, so a module that has grown past this many instructions takes no further kernel.
constexpr unsigned most_between_stop_checks = 20'000;

void check(llvm::Error error) {
  if (error) throw std::logic_error("LLVM: " + llvm::toString(std::move(error)));
}

template <class Result>
Result checked(llvm::Expected<Result> expected) {
  check(expected.takeError());
  return std::move(*expected);
}

/// One module's IR.
struct Translation {
  llvm::LLVMContext llvm_context;
  llvm::Module module{"model", llvm_context};
  unsigned instructions = 0;
  bool has_vectors = false;

  struct Needs {
    std::size_t scratch_size = 0;
    double work = 0;
  };
  Needs add(const std::string& name, const Stores& stores, int lanes) {
    const Schedule plan = schedule(stores);
    has_vectors |= lanes > 1 || std::ranges::any_of(plan.nests, [](const Nest& nest) { return !nest.loops.empty(); });
    if (stores.empty()) return {};
    emit_kernel(module, name, plan, {lanes, host_vector_width()});
    instructions += module.getFunction(name)->getInstructionCount();
    return {plan.scratch_size * lanes, plan.work()};
  }
};

/// The process's one ORC session. Threads generate machine code side by side, and take turns only to link it.
class Jit {
 public:
  /// Never destroyed: tearing it down would only delay the exit.
  static Jit& instance() {
    static auto* jit = new Jit;
    return *jit;
  }

  /// Keeps the names of one module's functions apart from those of all others.
  std::string next_suffix() { return "." + std::to_string(modules_++); }

  /// Compiles and links the module. Its code stays for as long as the result does.
  std::shared_ptr<void> add(llvm::Module& module, unsigned most_to_optimise) {
    if (module.empty()) return nullptr;
    auto object = object_code(module, most_to_optimise);
    const std::scoped_lock lock(mutex_);
    auto tracker = orc_->getMainJITDylib().createResourceTracker();
    check(orc_->addObjectFile(tracker, std::move(object)));
    return {nullptr, [this, tracker](void*) { remove(*tracker); }};
  }

  Kernel::Code find(const std::string& name) {
    const std::scoped_lock lock(mutex_);
    return checked(orc_->lookup(name)).toPtr<Kernel::Code>();
  }

 private:
  Jit() : host_(checked(llvm::orc::JITTargetMachineBuilder::detectHost())) {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
    host_.setRelocationModel(llvm::Reloc::PIC_).setCodeModel(llvm::CodeModel::Small);
    idle_machines_.push_back(checked(host_.createTargetMachine()));
    orc_ = checked(llvm::orc::LLJITBuilder()
                       .setJITTargetMachineBuilder(host_)
                       .setDataLayout(idle_machines_[0]->createDataLayout())
                       .setPlatformSetUp(llvm::orc::setUpInactivePlatform)
                       .create());
    llvm::orc::SymbolMap symbols;
    const auto define = [&](std::string_view name, double (*function)(double, double)) {
      symbols[orc_->mangleAndIntern(linked_name(name))] = {llvm::orc::ExecutorAddr::fromPtr(function),
                                                           llvm::JITSymbolFlags::Callable};
    };
    for (const FunctionFacts& facts : all_functions()) define(facts.name, facts.value);
    define("pow", [](double base, double exponent) { return std::pow(base, exponent); });
    check(orc_->getMainJITDylib().define(llvm::orc::absoluteSymbols(std::move(symbols))));
  }

  std::unique_ptr<llvm::TargetMachine> borrow_machine() {
    const std::scoped_lock lock(mutex_);
    if (idle_machines_.empty()) return checked(host_.createTargetMachine());
    auto machine = std::move(idle_machines_.back());
    idle_machines_.pop_back();
    return machine;
  }

  std::unique_ptr<llvm::MemoryBuffer> object_code(llvm::Module& module, unsigned most_to_optimise) {
    split_large_functions(module);
#ifndef NDEBUG
    if (llvm::verifyModule(module, &llvm::errs())) throw std::logic_error("malformed LLVM IR");
#endif
    auto machine = borrow_machine();
    module.setDataLayout(machine->createDataLayout());
    const bool optimise = module.getInstructionCount() < most_to_optimise;
    machine->setOptLevel(optimise ? llvm::CodeGenOptLevel::Less : llvm::CodeGenOptLevel::None);
    machine->setFastISel(!optimise);
    auto object = checked(llvm::orc::SimpleCompiler(*machine)(module));
    const std::scoped_lock lock(mutex_);
    idle_machines_.push_back(std::move(machine));
    return object;
  }

  void remove(llvm::orc::ResourceTracker& tracker) {
    const std::scoped_lock lock(mutex_);
    llvm::consumeError(tracker.remove());
    // ORC keeps the names of removed functions until it is told to drop them.
    orc_->getExecutionSession().getSymbolStringPool()->clearDeadEntries();
  }

  std::atomic<std::size_t> modules_ = 0;
  std::mutex mutex_;
  llvm::orc::JITTargetMachineBuilder host_;
  /// A target machine serves one thread at a time, and is slow to set up, so each is kept for the next.
  std::vector<std::unique_ptr<llvm::TargetMachine>> idle_machines_;
  std::unique_ptr<llvm::orc::LLJIT> orc_;
};

}  // namespace

std::vector<Kernel> compile_kernels(const std::vector<KernelSource>& sources, int lanes, const Context& context) {
  Jit& jit = Jit::instance();
  const std::string suffix = jit.next_suffix();
  std::vector<Kernel> kernels;
  for (std::size_t first = 0, end = 0; first < sources.size(); first = end) {
    Translation translation;
    std::vector<Translation::Needs> needs;
    for (; end < sources.size() && translation.instructions < most_between_stop_checks; ++end) {
      needs.push_back(translation.add(sources[end].name + suffix, sources[end].stores, lanes));
      context.check_stop();
    }
    // Scalar code without loops gains nothing from the optimiser that the solver around it would notice.
    const auto owner = jit.add(translation.module, translation.has_vectors && first == 0 ? largest_optimised : 0);
    for (std::size_t i = first; i < end; ++i) {
      kernels.emplace_back(sources[i].stores.empty() ? nullptr : jit.find(sources[i].name + suffix), owner,
                           sources[i].size * lanes, needs[i - first].scratch_size, needs[i - first].work);
    }
  }
  return kernels;
}

CompiledStep compile_step(const Stores& derivatives, std::size_t size, int lanes, const Context& context) {
  Jit& jit = Jit::instance();
  const std::string suffix = jit.next_suffix();
  Translation translation;
  const Schedule plan = schedule(derivatives);
  const StepLayout layout{size, static_cast<std::size_t>(lanes), plan.scratch_size};
  emit_step(translation.module, suffix, plan, layout);
  context.check_stop();
  const auto owner = jit.add(translation.module, largest_optimised_step);
  return {layout, jit.find("attempt" + suffix), jit.find("interpolate" + suffix), jit.find("sample" + suffix), owner};
}

std::string llvm_text(const std::vector<KernelSource>& sources) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  Translation translation;
  for (const KernelSource& source : sources) translation.add(source.name, source.stores, 1);
  translation.module.print(stream, nullptr);
  return text;
}

int host_vector_width() {
  static const int width = [] {
    const auto features = llvm::sys::getHostCPUFeatures();
    return features.lookup("avx512f") ? 8 : features.lookup("avx") ? 4 : 2;
  }();
  return width;
}

}  // namespace epic::codegen
