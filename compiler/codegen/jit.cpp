// From IR to running code, through ORC.
#include <llvm/ExecutionEngine/Orc/CompileUtils.h>
#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/TargetParser/Host.h>

#include <cmath>
#include <mutex>

#include "compiler/codegen/emit.hpp"
#include "compiler/codegen/emit_step.hpp"
#include "compiler/codegen/kernel.hpp"
#include "compiler/codegen/split_functions.hpp"
#include "compiler/symbolic/functions.hpp"

namespace epic {
namespace {

/// Past this many instructions, optimising would take longer than it saves.
constexpr unsigned largest_optimised = 4000;

void check(llvm::Error error) {
  if (error) throw std::logic_error("LLVM: " + llvm::toString(std::move(error)));
}

template <class Result>
Result checked(llvm::Expected<Result> expected) {
  check(expected.takeError());
  return std::move(*expected);
}

struct Translation {
  llvm::LLVMContext context;
  llvm::Module module{"model", context};
  std::vector<std::size_t> scratch_sizes;
  bool has_vectors = false;

  Translation(const std::vector<KernelSource>& sources, int lanes, const std::string& suffix) {
    for (const KernelSource& source : sources) {
      const Schedule plan = schedule(source.stores);
      scratch_sizes.push_back(plan.scratch_size);
      has_vectors |= lanes > 1 || std::ranges::any_of(plan.nests, [](const Nest& nest) { return !nest.loops.empty(); });
      if (!source.stores.empty()) emit_kernel(module, source.name + suffix, plan, {lanes, host_vector_width()});
    }
  }
};

class Jit {
 public:
  /// Never destroyed: tearing it down would only delay the exit.
  static Jit& instance() {
    static auto* jit = new Jit;
    return *jit;
  }

  std::vector<Kernel> compile(const std::vector<KernelSource>& sources, int lanes) {
    const std::scoped_lock lock(mutex_);
    const std::string suffix = next_suffix();
    Translation translation(sources, lanes, suffix);
    // Straight scalar code gains nothing from the optimiser that the solver around it would notice.
    const auto owner = link(translation.module, translation.has_vectors ? largest_optimised : 0);
    std::vector<Kernel> kernels;
    for (std::size_t i = 0; i < sources.size(); ++i) {
      kernels.emplace_back(sources[i].stores.empty() ? nullptr : find(sources[i].name + suffix), owner,
                           sources[i].size * lanes, translation.scratch_sizes[i] * lanes);
    }
    return kernels;
  }

  CompiledStep compile_step(const Stores& derivatives, std::size_t size, int lanes) {
    const std::scoped_lock lock(mutex_);
    const std::string suffix = next_suffix();
    Translation translation({}, lanes, suffix);
    const Schedule plan = schedule(derivatives);
    const StepLayout layout{size, static_cast<std::size_t>(lanes), plan.scratch_size};
    emit_step(translation.module, suffix, plan, layout);
    // It will run thousands of times, which repays more optimising.
    auto owner = link(translation.module, 5 * largest_optimised);
    return {layout, find("attempt" + suffix), find("interpolate" + suffix), find("sample" + suffix), std::move(owner)};
  }

 private:
  Jit() {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
    auto host = checked(llvm::orc::JITTargetMachineBuilder::detectHost());
    host.setRelocationModel(llvm::Reloc::PIC_).setCodeModel(llvm::CodeModel::Small);
    machine_ = checked(host.createTargetMachine());
    orc_ = checked(llvm::orc::LLJITBuilder()
                       .setJITTargetMachineBuilder(host)
                       .setDataLayout(machine_->createDataLayout())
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

  std::string next_suffix() { return "." + std::to_string(modules_++); }
  Kernel::Code find(const std::string& name) { return checked(orc_->lookup(name)).toPtr<Kernel::Code>(); }

  /// The code stays for as long as the result does.
  std::shared_ptr<void> link(llvm::Module& module, unsigned most_to_optimise) {
    split_large_functions(module);
#ifndef NDEBUG
    if (llvm::verifyModule(module, &llvm::errs())) throw std::logic_error("malformed LLVM IR");
#endif
    module.setDataLayout(machine_->createDataLayout());
    const bool optimise = module.getInstructionCount() < most_to_optimise;
    machine_->setOptLevel(optimise ? llvm::CodeGenOptLevel::Less : llvm::CodeGenOptLevel::None);
    machine_->setFastISel(!optimise);
    auto tracker = orc_->getMainJITDylib().createResourceTracker();
    if (!module.empty()) check(orc_->addObjectFile(tracker, checked(llvm::orc::SimpleCompiler(*machine_)(module))));
    return {nullptr, [tracker](void*) { llvm::consumeError(tracker->remove()); }};
  }

  std::mutex mutex_;
  std::unique_ptr<llvm::TargetMachine> machine_;
  std::unique_ptr<llvm::orc::LLJIT> orc_;
  std::size_t modules_ = 0;
};

}  // namespace

std::vector<Kernel> compile_kernels(const std::vector<KernelSource>& sources, int lanes) {
  return Jit::instance().compile(sources, lanes);
}

CompiledStep compile_step(const Stores& derivatives, std::size_t size, int lanes) {
  return Jit::instance().compile_step(derivatives, size, lanes);
}

std::string llvm_text(const std::vector<KernelSource>& sources) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  Translation(sources, 1, "").module.print(stream, nullptr);
  return text;
}

int host_vector_width() {
  static const int width = [] {
    const auto features = llvm::sys::getHostCPUFeatures();
    return features.lookup("avx512f") ? 8 : features.lookup("avx") ? 4 : 2;
  }();
  return width;
}

}  // namespace epic
