#include "compiler/symbolic/expr.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include <tuple>

#include "compiler/support/diagnostic.hpp"
#include "compiler/support/limits.hpp"

namespace epic::inline symbolic {
namespace {

std::uint64_t bits(double value) { return std::bit_cast<std::uint64_t>(value); }

std::uint64_t structural_hash(const Node& node) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15ULL;
  std::uint64_t hash = 0;
  const auto mix = [&](std::uint64_t word) { hash = std::rotl((hash ^ word) * golden_ratio, 29); };
  mix(static_cast<std::uint64_t>(node.op) << 8 | static_cast<std::uint64_t>(node.function));
  mix(bits(node.value));
  mix(bits(node.divisor));
  if (node.symbol) {
    mix(std::hash<std::string>()(node.symbol->name));
    mix(node.symbol->offset * bank_count + static_cast<std::size_t>(node.symbol->bank));
  }
  if (node.index) mix(node.index->shape());
  if (node.name) mix(std::hash<std::string>()(*node.name));
  for (Expr arg : node.args) mix(arg->hash);
  return hash;
}

auto sort_key(const Symbol& symbol) {
  return std::tie(symbol.rank, symbol.offset, symbol.bank, symbol.name, symbol.axes, symbol.traits);
}

bool same_range(const Index& a, const Index& b) { return a.dimension == b.dimension && a.extent == b.extent; }

}  // namespace

std::size_t Symbol::size() const {
  std::size_t count = 1;
  for (const Extent& axis : axes) count *= static_cast<std::size_t>(axis.count);
  return count;
}

// Equal parts are equal pointers, so this follows a single path down to the first difference.
bool CanonicalOrder::by_structure(Expr a, Expr b) {
  if (a == b) return false;
  if (a->op != b->op) return a->op < b->op;
  if (a->symbol != b->symbol) return sort_key(*a->symbol) < sort_key(*b->symbol);
  if (a->op == Op::multiply && a->depth != b->depth) return a->depth < b->depth;
  // Subscripts are compared from the left. Other arguments are compared from the right, since the last factor of a
  // product is the one written latest in the model, which keeps derived terms close to the order of the flows.
  const bool from_left = a->op == Op::element || a->op == Op::named;
  for (std::size_t i = 0; i < std::min(a->args.size(), b->args.size()); ++i) {
    const Expr x = from_left ? a->args[i] : a->args.rbegin()[i], y = from_left ? b->args[i] : b->args.rbegin()[i];
    // Numbers go by value, and before all else: whether the model happens to contain one should not matter.
    if (x != y) return x->is_constant() || y->is_constant() ? by_structure(x, y) : CanonicalOrder()(x, y);
  }
  if (a->args.size() != b->args.size()) return a->args.size() < b->args.size();
  if (a->name != b->name) return *a->name < *b->name;
  if (a->index != b->index) return a->index->id < b->index->id;
  if (a->function != b->function) return a->function < b->function;
  const auto by_value = std::strong_order(a->value, b->value);
  return (std::is_eq(by_value) ? std::strong_order(a->divisor, b->divisor) : by_value) < 0;
}

bool Pool::ByValue::operator()(const Symbol& a, const Symbol& b) const { return sort_key(a) < sort_key(b); }

bool Pool::Same::operator()(Expr a, Expr b) const {
  return a->op == b->op && a->function == b->function && bits(a->value) == bits(b->value) &&
         bits(a->divisor) == bits(b->divisor) && a->symbol == b->symbol && a->index == b->index && a->name == b->name &&
         a->args == b->args;
}

Pool::Pool() { time_ = intern({.op = Op::element, .symbol = add_symbol({"t", Bank::time})}); }

void Pool::freeze() {
  frozen_ = true;
  own_indices_ = static_cast<int>(indices_.size());
}

std::size_t Pool::size() const {
  const std::scoped_lock lock(mutex_);
  return nodes_.size();
}

Expr Pool::intern(Node node) {
  node.hash = structural_hash(node);
  const std::scoped_lock lock(mutex_);
  if (const auto found = unique_.find(&node); found != unique_.end()) return *found;
  node.pool = this;
  node.id = static_cast<std::uint32_t>(nodes_.size());
  node.derived = frozen_;
  for (Expr arg : node.args) {
    node.depth = std::max(node.depth, arg->depth + 1);
    node.shape |= arg->shape;
    node.traits |= arg->traits;
  }
  if (node.op == Op::index) node.shape = node.index->shape();
  if (node.is_reduction()) node.shape &= ~node.index->shape();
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

const std::string* Pool::intern_name(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  return &*names_.insert(name).first;
}

const Symbol* Pool::store_symbol(Symbol symbol) {
  symbol.rank = frozen_ ? std::numeric_limits<std::uint32_t>::max() : static_cast<std::uint32_t>(own_symbols_.size());
  return frozen_ ? &*derived_symbols_.insert(std::move(symbol)).first : &own_symbols_.emplace_back(std::move(symbol));
}

const Symbol* Pool::add_symbol(Symbol symbol) {
  const std::scoped_lock lock(mutex_);
  return store_symbol(std::move(symbol));
}

const Symbol* Pool::mirror(const Symbol* symbol, Bank bank) {
  const std::scoped_lock lock(mutex_);
  const Symbol*& slot = mirrors_[symbol][static_cast<std::size_t>(bank)];
  if (!slot) slot = store_symbol({symbol->name, bank, symbol->offset, symbol->axes});
  return slot;
}

const Index* Pool::store_index(Index index) {
  if (indices_.size() == most_indices)
    fail(Code::limit, {}, fmt::format("the model needs more than the limit of {} indices", most_indices));
  const Index& stored = indices_.emplace_back(std::move(index));
  return index_by_id_[stored.id] = &stored;
}

const Index* Pool::add_index(std::string name, Extent extent, int dimension, bool is_reserved) {
  return store_index({static_cast<int>(indices_.size()), std::move(name), extent, dimension, is_reserved});
}

const Sparsity* Pool::sparsity(const Symbol* table) const {
  const auto found = std::ranges::find(sparsities_, table, &Sparsity::table);
  return found == sparsities_.end() ? nullptr : &*found;
}

// Ids decide the order of loops, so they must not depend on which range asked first. The free ids are dealt out to
// the model's ranges in turn.
int Pool::id_for_spare(const Index& like) const {
  std::vector<const Index*> ranges;
  int turn = 0, earlier_spares = 0;
  for (const Index& index : indices_) {
    if (index.id >= own_indices_) {
      earlier_spares += same_range(index, like) ? 1 : 0;
    } else if (std::ranges::none_of(ranges, [&](const Index* range) { return same_range(*range, index); })) {
      if (same_range(index, like)) turn = static_cast<int>(ranges.size());
      ranges.push_back(&index);
    }
  }
  const int dealt = own_indices_ + earlier_spares * static_cast<int>(ranges.size()) + turn;
  if (dealt < most_indices && !index_by_id_[dealt]) return dealt;
  // With dozens of ranges a share can run out. Any free id is then better than refusing the model, though the order
  // of its loops, and so its last digits, may depend on which was taken.
  int id = most_indices - 1;
  while (id > 0 && index_by_id_[id]) --id;
  return id;
}

const Index* Pool::spare_index(const Index* like, Shape taken) {
  const std::scoped_lock lock(mutex_);
  std::string name = like->name;
  for (const Index& index : indices_) {
    if (!same_range(index, *like) || index.is_reserved) continue;
    if (!(taken & index.shape())) return &index;
    name = index.name;
  }
  const int id = frozen_ ? id_for_spare(*like) : static_cast<int>(indices_.size());
  return store_index({id, name + "_", like->extent, like->dimension});
}

std::vector<const Index*> Pool::indices(Shape shape) const {
  std::vector<const Index*> result;
  for (; shape; shape &= shape - 1) result.push_back(index_by_id_[std::countr_zero(shape)]);
  return result;
}

double Pool::combinations(Shape shape) const {
  double count = 1;
  for (const Index* index : indices(shape)) count *= static_cast<double>(index->extent.count);
  return count;
}

}  // namespace epic::inline symbolic
