// The expression DAG. Nodes are immutable and hash-consed (Filliâtre & Conchon 2006), so equal expressions are equal
// pointers. A node has a shape, the set of indices it varies with: one node stands for a whole stratified array.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <mutex>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

namespace epic::inline symbolic {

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
/// Stored in the parameter bank, but written by the runtime: a `latch` at each discontinuity (see passes/switches.hpp),
/// a `memory` from the solution's past, and a `report` value for each row of results.
constexpr Traits latch = 1U << 8, memory = 1U << 9, report = 1U << 10;
/// Known only once a run is over, such as a peak.
constexpr Traits measure = 1U << 15;
constexpr Traits varying = time | state | latch | memory | report | measure;
}  // namespace trait

/// Consecutive whole numbers: the values of an index, or the valid subscripts along one side of an array.
struct Extent {
  std::int64_t first = 1;
  std::int64_t count = 1;
  [[nodiscard]] std::int64_t last() const { return first + count - 1; }
  auto operator<=>(const Extent&) const = default;
};

/// A set of indices, as bits.
using Shape = std::uint64_t;
constexpr int most_indices = 64;

struct Index {
  /// Its bit in a `Shape`.
  int id;
  std::string name;
  Extent extent;
  /// The model's dimension, or -1 for stages.
  int dimension;
  /// A stand-in with a meaning of its own, which `Pool::spare_index` must not hand out.
  bool is_reserved = false;
  [[nodiscard]] Shape shape() const { return Shape{1} << id; }
};

/// An array in a bank, in row-major order.
struct Symbol {
  std::string name;
  Bank bank;
  std::size_t offset = 0;
  std::vector<Extent> axes = {};
  Traits traits = 0;
  /// Set by the pool: the order of declaration. All derived symbols share the last rank.
  std::uint32_t rank = 0;

  [[nodiscard]] std::size_t size() const;
};

/// Where a table that is mostly zeros has its other entries (see sparsity.hpp). All three are in the parameter bank.
struct Sparsity {
  const Symbol* table;
  /// A row for each entry that was not zero when the model was built: its subscripts, then a copy of its value.
  const Symbol* list;
  /// 1 while the rest are still zero, else 0. Other values of the parameters may fill them.
  const Symbol* holds;

  [[nodiscard]] std::int64_t count() const { return list->axes[0].count; }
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
  // Of a time and a packed `Calendar` (see calendar.hpp).
  weekday,
  month,
  day_of_year,
  day_count,
  month_count,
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
  /// `args[0]` multiplied over `index`.
  product,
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

  // The pool sets the rest.
  Pool* pool = nullptr;
  /// Dense, and larger than the arguments' ids, so it can index a table. A derived node's id depends on what was
  /// derived before, so no result may depend on it: sort with `CanonicalOrder`.
  std::uint32_t id = 0;
  /// Whether it was first made after `Pool::freeze`.
  bool derived = false;
  /// Of its structure alone: no address or id enters it.
  std::uint64_t hash = 0;
  std::uint32_t depth = 1;
  Shape shape = 0;
  Traits traits = 0;

  [[nodiscard]] bool is(double number) const { return op == Op::constant && value == number; }
  [[nodiscard]] bool is_constant() const { return op == Op::constant; }
  [[nodiscard]] bool is_comparison() const { return op == Op::less || op == Op::at_most || op == Op::equal; }
  /// Whether it binds `index`.
  [[nodiscard]] bool is_reduction() const { return op == Op::sum || op == Op::product; }
  [[nodiscard]] bool has(Traits wanted) const { return (traits & wanted) != 0; }
};

/// The order of terms and factors, which decides how formulas read and how sums round. The model's own nodes come
/// first, in the order of its text. Derived nodes follow, ordered by their structure.
struct CanonicalOrder {
  bool operator()(Expr a, Expr b) const { return a->derived && b->derived ? by_structure(a, b) : a->id < b->id; }

 private:
  static bool by_structure(Expr a, Expr b);
};

/// Owns nodes, symbols and indices. Build nodes through algebra.hpp, which simplifies them.
///
/// One thread builds a model and then freezes its pool. From then on the pool is only a cache of what is derived from
/// the model: any thread may call it, and what a call returns does not depend on earlier calls.
class Pool {
 public:
  Pool();
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  void freeze();

  Expr intern(Node node);
  Expr number(double value);
  [[nodiscard]] Expr time() const { return time_; }
  /// The number of nodes.
  [[nodiscard]] std::size_t size() const;

  const std::string* intern_name(const std::string& name);
  /// Once the pool is frozen, equal arguments give the same symbol, so repeating an analysis adds nothing.
  const Symbol* add_symbol(Symbol symbol);
  /// The array at the same place in another bank.
  const Symbol* mirror(const Symbol* symbol, Bank bank);

  /// Only while the model is being built.
  const Index* add_index(std::string name, Extent extent, int dimension, bool is_reserved = false);
  void add_sparsity(Sparsity sparsity) { sparsities_.push_back(sparsity); }
  [[nodiscard]] const std::vector<Sparsity>& sparsities() const { return sparsities_; }
  /// Null unless the table is sparse.
  [[nodiscard]] const Sparsity* sparsity(const Symbol* table) const;
  /// An index that runs over the same values as `like` and is not in `taken`.
  const Index* spare_index(const Index* like, Shape taken);
  [[nodiscard]] std::vector<const Index*> indices(Shape shape) const;
  /// The number of combinations of the indices, as a double because it may be vast.
  [[nodiscard]] double combinations(Shape shape) const;

 private:
  struct Hash {
    std::size_t operator()(Expr node) const noexcept { return node->hash; }
  };
  struct Same {
    bool operator()(Expr a, Expr b) const;
  };
  struct ByValue {
    bool operator()(const Symbol& a, const Symbol& b) const;
  };
  const Symbol* store_symbol(Symbol symbol);
  const Index* store_index(Index index);
  [[nodiscard]] int id_for_spare(const Index& like) const;

  mutable std::mutex mutex_;
  bool frozen_ = false;
  std::deque<Node> nodes_;
  std::unordered_set<Expr, Hash, Same> unique_;
  std::unordered_set<std::string> names_;
  std::deque<Symbol> own_symbols_;
  std::set<Symbol, ByValue> derived_symbols_;
  std::unordered_map<const Symbol*, std::array<const Symbol*, bank_count>> mirrors_;
  /// In the order of creation. The first `own_indices_` are the model's.
  std::deque<Index> indices_;
  int own_indices_ = 0;
  /// Read without the lock: an entry is written once, before any shape has its bit.
  std::array<const Index*, most_indices> index_by_id_{};
  std::vector<Sparsity> sparsities_;
  Expr time_;
};

/// `target += value` for every combination of `loops`. A target outside its array is skipped.
struct Store {
  Expr target;
  Expr value;
  Shape loops = 0;
};
using Stores = std::vector<Store>;

}  // namespace epic::inline symbolic
