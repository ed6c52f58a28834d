// The checked flow graph: everything later stages know about a model. Threads can share a `const Model`. A pass that
// needs a variant edits a copy, which shares the original's expressions and quantities.
#pragma once

#include <memory>
#include <optional>

#include "compiler/support/diagnostic.hpp"
#include "compiler/symbolic/expr.hpp"

namespace epic::inline model {

struct Dimension {
  std::string name;
  /// Empty for a range, whose levels are its values.
  std::vector<std::string> levels;
  Extent extent;
  std::vector<const Index*> indices;

  [[nodiscard]] std::string level(std::int64_t value) const;
};

/// A parameter or a state: a named array.
struct Quantity {
  enum class Kind {
    parameter,
    compartment,
    state,
    /// A running total that the compiler added. It does not appear in the results.
    counter,
  };
  Kind kind;
  std::string name;
  Span span;
  const Symbol* symbol = nullptr;
  /// As declared. An Erlang stay adds `stage` as a first axis before them.
  std::vector<const Index*> indices = {};
  const Index* stage = nullptr;

  /// A parameter's range, in the other parameters.
  Expr low = nullptr, high = nullptr;
  /// The model's size or time span depends on it, so changing it means building the model again.
  bool structural = false;
  /// Whether `stratify` gave it a dimension, so that its name alone means its total.
  bool has_gained_levels = false;

  [[nodiscard]] std::size_t stages() const { return stage ? static_cast<std::size_t>(stage->extent.count) : 1; }
  /// The number of elements, without counting stages.
  [[nodiscard]] std::size_t size() const { return symbol->size() / stages(); }
  [[nodiscard]] Shape shape() const;
};

struct Distribution {
  std::string family;
  Exprs arguments;
  Span span;
};

struct Prior {
  const Quantity* parameter;
  Distribution distribution;
};

struct Observation {
  std::string column;
  std::vector<const Index*> indices;
  /// The family is empty for least squares.
  Distribution distribution;
};

/// One step of working out the parameters and the initial state.
struct Assignment {
  Store store;
  Span span;
};

/// A large table as an assignment gave it, with all that it was worked out from. Copying it is much quicker than
/// working it out again.
struct WorkedTable {
  Store store;
  std::vector<std::pair<const Symbol*, std::vector<double>>> inputs;
  std::vector<double> entries;
};

/// What has to be true of the parameters for the model to make sense.
struct Requirement {
  Expr condition;
  Span span;
  std::string message;
};

/// A source or a target of a flow.
struct End {
  Expr place;
  /// How many leave or arrive for each unit of the rate. A number, except for the shares of those who end a fixed stay.
  Expr count;
};

struct Flow {
  enum class Kind {
    written,
    /// From one stage of an Erlang stay to the next.
    progression,
    /// Signed terms of `x' = …` equations: for the analysis only, since the equations themselves are solved.
    terms,
  };
  Kind kind = Kind::written;
  /// Empty if it has none.
  std::string name;
  /// For display: its name, or else its sources and targets.
  std::string label;
  Span span;
  std::vector<End> sources, targets;
  /// Zero for combinations of `loops` at which the flow does not exist.
  Expr rate = nullptr;
  Shape loops = 0;
  /// Whether a negative rate is meant, as in a reversible reaction of SBML.
  bool is_reversible = false;
  /// For display: the end of a stay with a standard deviation as it was given, since its rate says little.
  struct Spread {
    Expr share, mean, sd;
  };
  std::optional<Spread> spread = {};

  /// Whether the count of a target is not a plain number.
  [[nodiscard]] bool has_shares() const;
};

/// A comment that ends with this marks a flow as reversible: on its line, or alone on the line above.
constexpr std::string_view reversible_mark = "(reversible)";

struct Equation {
  Store store;
  Span span;
};

/// `total(flow)`, which is a state, or `count(flow)`, which the runtime fills in for each row.
struct Tally {
  std::string flow;
  Expr place;
  Expr rate = nullptr;
  /// The length of time that a count covers. Null: since the previous row.
  Expr window = nullptr;
};

/// A value that depends on the past of `signal`. The runtime keeps `place` up to date.
struct Memory {
  enum class Kind {
    convolution,
    delay,
    /// A delay that is zero before the start.
    arrivals,
  };
  Kind kind;
  Span span;
  Expr place;
  Expr signal = nullptr;
  /// The kernel, as a function of `Model::age`, or the lag.
  Expr argument = nullptr;
  /// A count that a rate or an event reads is the convolution of this flow's rate with a box as long as `window`. It
  /// also takes in those who move all at once, at the end of a fixed stay.
  std::string counted_flow = {};
  Expr window = nullptr;
};

/// A compartment that people leave a fixed time after they enter it.
struct FixedStay {
  /// The exit, in `Model::flows`.
  std::size_t flow;
  /// Non-zero at the levels where the stay applies.
  Expr exists;
  Expr duration;
  /// The place of the `Memory` of what flows in.
  Expr arrivals;
  /// The per-capita rate of the other exits, and the counter that integrates it (null if there are none).
  Expr hazard = nullptr, exposure = nullptr;
};

/// A column of a data file. Between two rows it is `value + slope*(t - anchor)`. Those three parts are the first axis
/// of `piece`, and any levels are the others.
struct Series {
  /// At each time, a value for each combination of levels.
  std::vector<double> times, values;
  bool stepped;
  const Symbol* piece;
  /// The file, if its dates were read as moments, for want of anything that says otherwise.
  std::string file_of_moments = {};

  [[nodiscard]] std::size_t width() const { return values.size() / times.size(); }
  /// The element at `position` of the piece that holds once `rows_passed` rows have come.
  [[nodiscard]] double part(std::size_t rows_passed, std::size_t position) const;
};

/// The window over which a saved fit compared a flow's count with data.
struct FittedWindow {
  std::string flow;
  double length;
  Span span;
};

/// Sets `target` to `value`, or moves `value` people from `source` to it. A staged place is given by its first stage.
struct Action {
  Expr target, value, source;
  /// Non-zero at the combinations of `loops` where it applies.
  Expr exists;
  Shape loops;
  Span span;
};

struct Event {
  Span span;
  /// Either a trigger, or a first time with perhaps a period and a last time.
  Expr condition = nullptr, first = nullptr, period = nullptr, last = nullptr;
  /// For `every calendar month` or `year`: the months between its dates, of which `period` is only the mean.
  int months = 0;
  bool once = false;
  /// It fires separately for each combination of these.
  Shape loops = 0;
  std::vector<Action> actions;

  /// Whether several combinations of `loops` assign to the same element. Those that are due at the same time must then
  /// fire one after another, or all but one assignment would be lost.
  [[nodiscard]] bool takes_turns() const;
};

/// A place in the text at which a subscript is worked out from the time (see timed_subscripts.hpp).
struct SubscriptSite {
  Span span;
  /// In `Model::dimensions`.
  int dimension;
};

/// One column of the results for each combination of `indices`.
struct Column {
  /// Text, each piece followed by the level of its index if it has one.
  std::vector<std::pair<std::string, const Index*>> heading;
  std::vector<const Index*> indices;
  Expr value;
  Span span;
};

/// What metrics are made of: a number that an analysis or a whole run gives, for each combination of its argument's
/// indices. Metrics read it at `place`.
struct Measure {
  enum class Kind { r0, rc, rc_periodic, re, growth_rate, attack_rate, peak, peak_time, final, integral };
  Kind kind;
  Expr place = nullptr;
  /// For the kinds that need a run.
  Column argument = {};

  [[nodiscard]] std::size_t size() const { return place ? place->symbol->size() : 1; }
  [[nodiscard]] bool needs_run() const { return kind >= Kind::peak; }
  [[nodiscard]] bool is_frozen() const { return kind == Kind::r0 || kind == Kind::rc; }
  [[nodiscard]] bool is_of_peak() const { return kind == Kind::peak || kind == Kind::peak_time; }
};

constexpr std::string_view metric_forms =
    "r0, rc, rc_periodic, re, growth_rate, attack_rate, peak(X), peak_time(X), final(X), integral(X), or an expression "
    "of these and parameters";

/// What `infected` or `susceptible` names.
struct DeclaredRole {
  /// An element whose subscripts are levels or plain indices, or a definition that stands for a compartment.
  Expr who;
  Span span;
};

struct Timeline {
  double start = 0, end = 365, step = 1;
  double unit_days = 1;
  /// The date of t = 0, in days since 1970-01-01.
  std::optional<int> first_day;
  Span span;
};

struct Model {
  std::shared_ptr<Pool> pool = std::make_shared<Pool>();
  std::string title;
  SourcePtr source;
  Timeline timeline;
  std::vector<std::string> scenarios;

  std::deque<Dimension> dimensions;
  /// Shared, so that a pointer to a quantity is valid in every copy of the model.
  std::vector<std::shared_ptr<const Quantity>> parameters, states;
  std::size_t state_size = 0;
  /// The parameter bank before any assignment: tables, and zeros.
  std::vector<double> tables;
  std::vector<Assignment> setup;
  std::vector<std::shared_ptr<const WorkedTable>> worked_tables;
  std::vector<Requirement> requirements;
  std::vector<Prior> priors;

  std::vector<Flow> flows;
  std::vector<Equation> equations;
  std::vector<Tally> totals, counts;
  std::vector<Memory> memories;
  std::vector<FixedStay> fixed_stays;
  std::vector<Series> series;
  std::vector<Event> events;
  std::vector<SubscriptSite> subscript_sites;
  std::vector<Observation> observations;
  std::vector<FittedWindow> fitted_windows;
  std::vector<DeclaredRole> declared_infected, declared_susceptible;

  /// The named expressions that `show` lists, in their order in the file.
  Exprs definitions;
  /// The default columns, and the expressions that the caller asked for.
  std::vector<Column> columns, requested;
  /// The metrics that the caller asked for. The arguments of their measures are among the requested.
  std::vector<Column> metrics;
  std::vector<Measure> measures;

  /// The argument of convolution kernels, and where the runtime puts `Rt`. Null if unused.
  Expr age = nullptr, rt = nullptr;

  std::unordered_map<const Symbol*, const Quantity*> quantities;
  std::unordered_map<std::string_view, const Quantity*> quantities_by_name;

  [[nodiscard]] const Quantity* quantity(const Symbol* symbol) const;
  [[nodiscard]] const Quantity* quantity(std::string_view name) const;
  // For sema, and for passes on their own copy. Only sema may use the results to change a quantity.
  const Symbol* add_parameter_array(std::string name, const std::vector<const Index*>& indices, Traits traits = 0);
  Quantity& add_parameter(Quantity parameter);
  Quantity& add_state(Quantity state);
};

Exprs as_subscripts(Pool& pool, const std::vector<const Index*>& indices);

/// The element at the given indices, or at the array's own.
Expr element_at(Pool& pool, const Symbol* symbol, const std::vector<const Index*>& indices);
Expr every_element(Pool& pool, const Quantity& quantity);

/// A quantity at some levels, all its stages together.
Expr amount_of(Pool& pool, const Quantity& quantity, const Exprs& subscripts);

/// The same, over all its levels.
Expr total_of(Pool& pool, const Quantity& quantity);

/// What a flow adds to the `result` bank, which is laid out like the state.
Stores stores_of(const Flow& flow);

/// The same changes, by flows whose counts are all numbers: one to each target, if the targets have shares.
std::vector<Flow> split_by_shares(const Flow& flow);

/// The right-hand side of the differential equations.
Stores right_hand_side(const Model& model);

}  // namespace epic::inline model
