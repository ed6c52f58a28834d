// Stores compiled to native code.
#pragma once

#include <memory>

#include "compiler/support/context.hpp"
#include "compiler/symbolic/evaluate.hpp"

namespace epic::codegen {

struct KernelSource {
  std::string name;
  Stores stores = {};
  /// The length of the `result` bank.
  std::size_t size = 0;

  /// Adds a block of results, one for each combination of `indices`, and returns where it starts.
  std::size_t append(Expr value, const std::vector<const Index*>& indices);
  std::size_t append(Expr value) { return append(value, value->pool->indices(value->shape)); }
};

/// Immutable, so any number of threads can call it at once. Copies share the code, which is freed with the last.
class Kernel {
 public:
  using Code = void (*)(double* const* banks);

  Kernel() = default;
  Kernel(Code code, std::shared_ptr<void> owner, std::size_t size, std::size_t scratch_size, double work)
      : code_(code), owner_(std::move(owner)), size_(size), scratch_size_(scratch_size), work_(work) {}

  /// Fills `result`, which holds `size()` numbers.
  void operator()(Banks banks, double* result) const {
    std::fill_n(result, size_, 0.0);
    banks[Bank::result] = result;
    if (scratch_size_ > 0) return call_with_scratch(banks);
    if (code_) code_(banks.data.data());
  }
  [[nodiscard]] std::vector<double> operator()(Banks banks) const {
    std::vector<double> result(size_);
    (*this)(banks, result.data());
    return result;
  }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// Of one call, in estimated operations.
  [[nodiscard]] double work() const { return work_ + static_cast<double>(size_); }

 private:
  void call_with_scratch(Banks& banks) const;

  Code code_ = nullptr;
  std::shared_ptr<void> owner_;
  std::size_t size_ = 0, scratch_size_ = 0;
  double work_ = 0;
};

/// With several `lanes`, every number in every bank is that many numbers side by side, one for each parameter set.
/// Several threads can compile at once.
std::vector<Kernel> compile_kernels(const std::vector<KernelSource>& sources, int lanes = 1,
                                    const Context& context = background_context());
Kernel compile_kernel(const KernelSource& source, int lanes = 1, const Context& context = background_context());

std::string llvm_text(const std::vector<KernelSource>& sources);

/// How many doubles this processor's vectors hold.
int host_vector_width();

}  // namespace epic::codegen
