// Stores compiled to native code.
#pragma once

#include <memory>

#include "compiler/symbolic/evaluate.hpp"

namespace epic {

struct KernelSource {
  std::string name;
  Stores stores = {};
  /// The length of the `result` bank.
  std::size_t size = 0;

  /// Adds a block of results, one for each combination of `indices`, and returns where it starts.
  std::size_t append(Expr value, const std::vector<const Index*>& indices);
  std::size_t append(Expr value) { return append(value, value->pool->indices(value->shape)); }
};

/// Copies share their code but not their working memory, so each thread takes its own.
class Kernel {
 public:
  using Code = void (*)(double* const* banks);

  Kernel() = default;
  Kernel(Code code, std::shared_ptr<void> owner, std::size_t size, std::size_t scratch_size)
      : code_(code), owner_(std::move(owner)), size_(size), scratch_(scratch_size) {}

  /// Fills `result`, which holds `size()` numbers.
  void operator()(Banks banks, double* result) const {
    std::fill_n(result, size_, 0.0);
    std::ranges::fill(scratch_, 0.0);
    banks[Bank::result] = result;
    banks[Bank::scratch] = scratch_.data();
    if (code_) code_(banks.data.data());
  }
  [[nodiscard]] std::vector<double> operator()(Banks banks) const {
    std::vector<double> result(size_);
    (*this)(banks, result.data());
    return result;
  }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  Code code_ = nullptr;
  std::shared_ptr<void> owner_;
  std::size_t size_ = 0;
  mutable std::vector<double> scratch_;
};

/// With several `lanes`, every number in every bank is that many numbers side by side, each of its own parameter set.
std::vector<Kernel> compile_kernels(const std::vector<KernelSource>& sources, int lanes = 1);
Kernel compile_kernel(const KernelSource& source, int lanes = 1);

std::string llvm_text(const std::vector<KernelSource>& sources);

/// How many doubles this processor's vectors hold.
int host_vector_width();

}  // namespace epic
