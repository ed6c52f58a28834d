// The expression DAG. Nodes are immutable and unique within their pool, so equal expressions are equal pointers.
// A node has a shape, the set of indices it varies with: one node stands for a whole stratified array.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

namespace epic {

class Pool;
struct Node;
using Expr = const Node*;
using Exprs = std::vector<Expr>;

/// The arrays of doubles that compiled code reads and writes.
enum class Bank : std::uint8_t {
  time,
  state,
  /// Parameters and tables, and whatever else the runtime holds fixed while the solver steps.
  parameter,
  /// The vector that a directional derivative is taken along, laid out like the state.
  direction,
  result,
  scratch,
};
constexpr std::size_t bank_count = 6;

/// What a node depends on, as bits: its banks, and the traits of its symbols.
using Traits = std::uint32_t;
constexpr Traits trait_of(Bank bank) { return 1U << static_cast<unsigned>(bank); }
namespace trait {
constexpr Traits time = trait_of(Bank::time), state = trait_of(Bank::state), parameter = trait_of(Bank::parameter),
                 direction = trait_of(Bank::direction);
/// Held in the parameter bank, but set by the runtime: between smooth pieces, from the past, or for a row of results.
constexpr Traits latch = 1U << 8, memory = 1U << 9, report = 1U << 10;
constexpr Traits varying = time | state | latch | memory | report;
}  // namespace trait

/// Consecutive whole numbers: the values of an index, or the valid subscripts along one side of an array.
struct Extent {
  std::int64_t first = 1;
  std::int64_t count = 1;
  [[nodiscard]] std::int64_t last() const { return first + count - 1; }
  bool operator==(const Extent&) const = default;
};

/// A set of indices, as bits.
using Shape = std::uint64_t;

struct Index {
  int id;
  std::string name;
  Extent extent;
  /// The model's dimension, or -1 for stages.
  int dimension;
  [[nodiscard]] Shape shape() const { return Shape{1} << id; }
};

/// An array in a bank, row by row.
struct Symbol {
  std::string name;
  Bank bank;
  std::size_t offset = 0;
  std::vector<Extent> axes = {};
  Traits traits = 0;
  [[nodiscard]] std::size_t size() const;
};

enum class Function : std::uint8_t {
  exp,
  log,
  log10,
  sqrt,
  abs,
  min,
  max,
  floor,
  ceil,
  mod,
  sin,
  cos,
  tan,
  sinh,
  cosh,
  tanh,
  asin,
  acos,
  atan,
  asinh,
  acosh,
  atanh,
  erf,
  lgamma,
  digamma,
  trigamma,
};

enum class Op : std::uint8_t {
  constant,
  index,
  /// `symbol[args…]`. Outside the array it reads as 0.
  element,
  /// `args[0]`, remembered under `name` with the subscripts `args[1…]`, so that it can be printed or held as one thing.
  named,
  add,
  /// `value * args… / divisor`.
  multiply,
  power,
  call,
  less,
  at_most,
  equal,
  /// `args[1]` where `args[0]` is not zero, else `args[2]`. The other one may be NaN without harm.
  select,
  /// `args[0]` summed over `index`.
  sum,
};

struct Node {
  Op op;
  Function function = {};
  double value = 0;
  /// Kept apart from `value` because `t/7` is exact at multiples of 7 and `t*(1/7)` is not.
  double divisor = 1;
  const Symbol* symbol = nullptr;
  const Index* index = nullptr;
  const std::string* name = nullptr;
  Exprs args = {};

  Pool* pool = nullptr;
  /// Order of creation: the canonical order of terms and factors.
  std::uint32_t id = 0;
  std::uint32_t depth = 1;
  Shape shape = 0;
  Traits traits = 0;

  [[nodiscard]] bool is(double number) const { return op == Op::constant && value == number; }
  [[nodiscard]] bool is_constant() const { return op == Op::constant; }
  [[nodiscard]] bool is_comparison() const { return op == Op::less || op == Op::at_most || op == Op::equal; }
  [[nodiscard]] bool has(Traits wanted) const { return (traits & wanted) != 0; }
};

/// Owns nodes, symbols and indices. Build nodes through algebra.hpp, which simplifies them.
class Pool {
 public:
  Pool();
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  /// Marks the end of building the model: whatever is interned from here on is derived from it.
  void freeze() { frozen_size_ = nodes_.size(); }

  Expr intern(Node node);
  Expr number(double value);
  [[nodiscard]] Expr time() const { return time_; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }

  const std::string* intern_name(const std::string& name) { return &*names_.insert(name).first; }
  const Symbol* add_symbol(Symbol symbol) { return &symbols_.emplace_back(std::move(symbol)); }
  /// The array at the same place in another bank.
  const Symbol* mirror(const Symbol* symbol, Bank bank);

  const Index* add_index(std::string name, Extent extent, int dimension);
  /// An index that runs over the same values as `like` and is not in `taken`.
  const Index* spare_index(const Index* like, Shape taken);
  [[nodiscard]] std::vector<const Index*> indices(Shape shape) const;
  /// The number of combinations of the indices, as a double because it may be vast.
  [[nodiscard]] double combinations(Shape shape) const;

 private:
  struct Hash {
    std::size_t operator()(Expr node) const;
  };
  struct Same {
    bool operator()(Expr a, Expr b) const;
  };

  std::deque<Node> nodes_;
  std::unordered_set<Expr, Hash, Same> unique_;
  std::deque<Symbol> symbols_;
  std::deque<Index> indices_;
  std::unordered_set<std::string> names_;
  std::unordered_map<const Symbol*, std::array<const Symbol*, bank_count>> mirrors_;
  Expr time_;
  std::size_t frozen_size_ = 0;
};

/// `target += value` for every combination of `loops`. A target outside its array is skipped.
struct Store {
  Expr target;
  Expr value;
  Shape loops = 0;
};
using Stores = std::vector<Store>;

}  // namespace epic
