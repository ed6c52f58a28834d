#include "compiler/symbolic/expr.hpp"

#include <algorithm>
#include <bit>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"

namespace epic {
namespace {

std::uint64_t bits(double value) { return std::bit_cast<std::uint64_t>(value); }

}  // namespace

std::size_t Symbol::size() const {
  std::size_t count = 1;
  for (const Extent& axis : axes) count *= static_cast<std::size_t>(axis.count);
  return count;
}

std::size_t Pool::Hash::operator()(Expr node) const {
  std::uint64_t hash = static_cast<std::uint64_t>(node->op) * 64 + static_cast<std::uint64_t>(node->function);
  const auto mix = [&](std::uint64_t word) { hash = std::rotl((hash ^ word) * 0x9E3779B97F4A7C15ULL, 29); };
  mix(bits(node->value));
  mix(bits(node->divisor));
  mix(std::bit_cast<std::uint64_t>(node->symbol));
  mix(std::bit_cast<std::uint64_t>(node->index));
  mix(std::bit_cast<std::uint64_t>(node->name));
  for (Expr arg : node->args) mix(arg->id);
  return hash;
}

bool Pool::Same::operator()(Expr a, Expr b) const {
  return a->op == b->op && a->function == b->function && bits(a->value) == bits(b->value) &&
         bits(a->divisor) == bits(b->divisor) && a->symbol == b->symbol && a->index == b->index && a->name == b->name &&
         a->args == b->args;
}

Pool::Pool() { time_ = intern({.op = Op::element, .symbol = add_symbol({"t", Bank::time})}); }

Expr Pool::intern(Node node) {
  if (const auto found = unique_.find(&node); found != unique_.end()) return *found;
  node.pool = this;
  node.id = static_cast<std::uint32_t>(nodes_.size());
  for (Expr arg : node.args) {
    node.depth = std::max(node.depth, arg->depth + 1);
    node.shape |= arg->shape;
    node.traits |= arg->traits;
  }
  if (node.op == Op::index) node.shape = node.index->shape();
  if (node.op == Op::sum) node.shape &= ~node.index->shape();
  if (node.symbol) node.traits |= trait_of(node.symbol->bank) | node.symbol->traits;
  if (node.depth > limits::expression_depth) {
    fail(Code::limit, {},
         fmt::format("written out, this is deeper than the limit of {} levels", limits::expression_depth));
  }
  if (nodes_.size() >= limits::expression_nodes) {
    fail(Code::limit, {},
         fmt::format("written out, this is larger than the limit of {} terms", limits::expression_nodes));
  }
  return *unique_.insert(&nodes_.emplace_back(std::move(node))).first;
}

Expr Pool::number(double value) { return intern({.op = Op::constant, .value = value == 0 ? 0.0 : value}); }

const Symbol* Pool::mirror(const Symbol* symbol, Bank bank) {
  const Symbol*& slot = mirrors_[symbol][static_cast<std::size_t>(bank)];
  if (!slot) slot = add_symbol({symbol->name, bank, symbol->offset, symbol->axes});
  return slot;
}

const Index* Pool::add_index(std::string name, Extent extent, int dimension) {
  if (indices_.size() == 64) fail(Code::limit, {}, "the model needs more than the limit of 64 indices");
  return &indices_.emplace_back(Index{static_cast<int>(indices_.size()), std::move(name), extent, dimension});
}

const Index* Pool::spare_index(const Index* like, Shape taken) {
  std::string name = like->name;
  for (const Index& index : indices_) {
    if (index.dimension != like->dimension || index.extent != like->extent) continue;
    if (!(taken & index.shape())) return &index;
    name = index.name;
  }
  return add_index(name + "_", like->extent, like->dimension);
}

std::vector<const Index*> Pool::indices(Shape shape) const {
  std::vector<const Index*> result;
  for (; shape; shape &= shape - 1) result.push_back(&indices_[std::countr_zero(shape)]);
  return result;
}

double Pool::combinations(Shape shape) const {
  double count = 1;
  for (const Index* index : indices(shape)) count *= static_cast<double>(index->extent.count);
  return count;
}

}  // namespace epic
