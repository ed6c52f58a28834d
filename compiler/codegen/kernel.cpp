#include "compiler/codegen/kernel.hpp"

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::codegen {

std::size_t KernelSource::append(Expr value, const std::vector<const Index*>& indices) {
  Pool& pool = *value->pool;
  Symbol block{name, Bank::result, size};
  Exprs subscripts;
  Shape loops = 0;
  for (const Index* index : indices) {
    block.axes.push_back(index->extent);
    subscripts.push_back(index_value(pool, index));
    loops |= index->shape();
  }
  if (pool.combinations(loops) + static_cast<double>(size) > static_cast<double>(limits::values)) {
    fail(Code::limit, {}, fmt::format("the model's {} are past the limit of {} values", name, limits::values));
  }
  if (!value->is(0)) stores.push_back({element(pool, pool.add_symbol(block), subscripts), value, loops});
  size += block.size();
  return block.offset;
}

void Kernel::call_with_scratch(Banks& banks) const {
  // 32 KB fits any thread's stack. A kernel that needs more runs long enough to hide the cost of allocating.
  constexpr std::size_t most_on_stack = 4096;
  alignas(64) std::array<double, most_on_stack> on_stack;
  const auto on_heap =
      scratch_size_ > most_on_stack ? std::make_unique_for_overwrite<double[]>(scratch_size_) : nullptr;
  banks[Bank::scratch] = on_heap ? on_heap.get() : on_stack.data();
  std::fill_n(banks[Bank::scratch], scratch_size_, 0.0);
  code_(banks.data.data());
}

Kernel compile_kernel(const KernelSource& source, int lanes, const Context& context) {
  return compile_kernels({source}, lanes, context).front();
}

}  // namespace epic::codegen
