#include "compiler/codegen/kernel.hpp"

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic {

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

Kernel compile_kernel(const KernelSource& source, int lanes) { return compile_kernels({source}, lanes).front(); }

}  // namespace epic
