// What the parts of the model builder share. Statements come in any order, so names are resolved on first use.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <unordered_set>

#include "compiler/model/values.hpp"
#include "compiler/passes/strata.hpp"
#include "compiler/sema/build.hpp"
#include "compiler/symbolic/algebra.hpp"

namespace epic::sema {

using syntax::Name;
using syntax::Term;
using Indices = std::vector<const Index*>;

/// Thrown on meeting something whose error has been reported already.
struct AlreadyReported {};

/// The state of a lazy computation. Meeting one that is `started` means that definitions form a cycle.
enum class Resolution { waiting, started, done, failed };

/// A declared name.
struct Entry {
  Name name;
  const syntax::Declaration* declaration = nullptr;
  const syntax::Flow* flow = nullptr;
  /// For a dimension and for its indices.
  const syntax::Dimension* dimension = nullptr;

  Resolution shaping = Resolution::waiting, valuing = Resolution::waiting;
  Indices indices = {};
  Quantity* quantity = nullptr;
  /// A `let`'s value or a flow's rate, in `indices`.
  Expr value = nullptr;
  /// Those of `indices` that `stratify` added.
  Shape gained = 0;
  /// A `let` that gained some, as it was written, in the stand-ins of `passes::Stratum`.
  Expr own_value = nullptr;
  /// Whether it is a force of infection or an incidence, and so has the levels' mixing in it.
  bool is_force = false;
  /// For a compartment: its staged or fixed exit.
  const syntax::Flow* stay = nullptr;
  /// What the caller puts in place of the declared value, and then at single levels: each a place and its value.
  std::optional<Term> overriding_value = {};
  std::vector<std::pair<Term, Term>> level_overrides = {};
  /// A function's values, by its arguments.
  std::map<Exprs, Expr> calls = {};
  std::optional<int> time_power = {};

  [[nodiscard]] bool is(syntax::Declaration::Kind kind) const { return declaration && declaration->kind == kind; }
  [[nodiscard]] bool is_parameter() const { return is(syntax::Declaration::Kind::parameter); }
  [[nodiscard]] bool is_state() const {
    return is(syntax::Declaration::Kind::compartment) || is(syntax::Declaration::Kind::state);
  }
  [[nodiscard]] bool is_function() const { return declaration && !declaration->arguments.empty(); }
  [[nodiscard]] bool is_index() const { return dimension && dimension->name.text != name.text; }
};

/// What a term may refer to, besides the declared names.
struct Scope {
  /// Function arguments, and indices in force.
  std::map<std::string, Expr> locals = {};
  /// The indices of the declaration that a list or `read` would fill.
  Indices declared = {};
  /// What is known to hold here, for checking subscripts. Null if nothing is.
  Expr guard = nullptr;
  /// Inside `sum(…)` without an index: collects the indices given to bare stratified names.
  Indices* implied = nullptr;
  /// In a metric: outside its measures, or in the argument of one.
  enum class InMetric { no, formula, argument };
  InMetric in_metric = InMetric::no;
  /// Sets of `passes::Stratum::own`. A name that leaves out such a dimension means the statement's own level in those
  /// of `own`, is an error in those of `strict`, and is the total in the others.
  Shape own = 0, strict = 0;
  /// Whether this is part of a larger term, which will take the totals.
  bool is_inner = false;

  [[nodiscard]] Shape taken() const;
  [[nodiscard]] Scope given(Expr condition) const;
};

struct Builder {
  Builder(const syntax::File& statements, Diagnostics& found, const Context& job)
      : file(statements), diagnostics(found), context(job) {}

  const syntax::File& file;
  Diagnostics& diagnostics;
  const Context& context;
  Model model;
  Pool& pool = *model.pool;

  std::unordered_map<std::string, Entry> names;
  std::unordered_set<std::string> doubtful_names;
  std::map<const syntax::Dimension*, int> dimension_ids;
  /// The parameters and initial values worked out so far.
  Values values;
  Evaluator evaluator;
  /// The names being resolved, outermost first.
  std::vector<std::string> trail;
  std::size_t depth = 0;
  Expr everyone = nullptr;
  /// The end of the run before the caller changes it.
  double written_end = -infinity;
  /// The series that hold each value through a period, and the copies of them that observations read.
  std::map<const Symbol*, const Symbol*> pieces_of_periods;
  /// Work that must wait until every flow has its rate.
  std::deque<std::pair<Span, std::function<void()>>> deferred;

  /// The flow statements, and what those with `everyone` stand for.
  std::vector<const syntax::Flow*> flows;
  std::map<const syntax::Flow*, std::vector<syntax::Flow>> flows_of_everyone;
  /// The shares that depend on parameters alone, and those that add up to 1 only at the present values.
  Exprs shares, fixed_shares;
  /// As in `BuildOptions`.
  bool parameters_may_change = true;

  passes::Strata strata;
  /// The statement of each stratum.
  struct Stratifying {
    const syntax::Stratification* statement;
    Resolution splitting = Resolution::waiting, mixing = Resolution::waiting;
    Expr weights = nullptr;
    passes::Mixing contacts = {};
    bool has_mixed = false;
  };
  std::deque<Stratifying> stratifying;
  /// A stratified model is built twice. The first time its levels are left apart, to learn the roles of its names.
  bool is_survey = false;

  Entry* find(const std::string& name);
  /// Gives up without a further message if a line with a syntax error may have declared this name.
  void excuse_if_doubtful(const std::string& name) const;
  /// Whether there are more errors than will be shown, so that looking for others is wasted.
  [[nodiscard]] bool has_enough_errors() const;
  /// Runs `work`, recording its errors; those without a place get `place`. Returns whether it succeeded.
  bool attempt(const Span& place, const std::function<void()>& work);
  /// Runs `work` unless it has run, and reports a cycle if it is running.
  void once(Resolution& resolution, const Name& name, const std::function<void()>& work);
  void warn(Code code, Span span, std::string message, std::string help = {});
  /// Makes `condition` a requirement, at the levels where `exists` can hold.
  void require(Expr condition, Expr exists, Span span, std::string message);
};

// dimensions.cpp
const Dimension& dimension_of(Builder& builder, const syntax::Dimension& declared);
/// The index that a bare name declares, or null.
const Index* index_named(Builder& builder, const Term& term);
Indices declared_indices(Builder& builder, const std::vector<Term>& terms);
Scope scope_over(Builder& builder, const Indices& indices);
/// Binds the indices that the terms use and the scope lacks, and returns them in order of appearance.
Indices bind_indices(Builder& builder, const std::vector<const Term*>& terms, Scope& scope);
std::optional<std::int64_t> find_level(const Dimension& dimension, std::string_view level);
/// The dimensions that have a level of this name.
std::vector<const Dimension*> dimensions_with(Builder& builder, const std::string& level);
/// The dimensions that a subscript's indices or level point to. None for a number.
std::vector<int> dimensions_meant(Builder& builder, const Term& subscript);
Shape shape_of(const Indices& indices);
void check_loop_size(Builder& builder, Shape loops, const Span& place);

// subscripts.cpp
Expr compile_level(Builder& builder, const Term& term, const Dimension& dimension, const Scope& scope);
/// The subscripts of a reference to something with `indices`. With `exists`, they may fall outside, and it learns
/// where.
Exprs compile_subscripts(Builder& builder, const Term& reference, const Indices& indices, const Scope& scope,
                         Expr* exists = nullptr);
/// Inside `sum(…)`, a bare name runs over all its levels, together with the other bare names there.
Exprs implied_subscripts(Builder& builder, const Indices& indices, const Scope& scope);
/// What `read` gives at the subscripts of a reference, which may also be worked out from the time.
Expr read_at_subscripts(Builder& builder, const Term& reference, const Indices& indices, const Scope& scope,
                        const std::function<Expr(const Exprs&)>& read);
Expr at_subscripts(Expr value, const Indices& indices, const Exprs& subscripts);

// timed_subscripts.cpp
/// For a subscript whose `value` changes. It is refused unless the reference `reads` a value.
Expr compile_timed_subscript(Builder& builder, const Term& term, Expr value, const Index* index, bool reads);
/// Fails if one of them leaves its dimension during the run.
void check_timed_subscripts(Builder& builder);

// terms.cpp, references.cpp and calls.cpp
Expr compile(Builder& builder, const Term& term, const Scope& scope);
/// These go on when one term fails, so that all of a line's errors are found together.
Exprs compile_each(Builder& builder, std::span<const Term> terms, const std::function<Expr(const Term&)>& work);
Exprs compile_parts(Builder& builder, const Term& term, const Scope& scope);
Expr compile_reference(Builder& builder, const Term& term, const Scope& scope);
Expr compile_call(Builder& builder, const Term& term, const Scope& scope);
Expr call_function(Builder& builder, Entry& function, const Exprs& arguments);
Expr definition_of(Builder& builder, Entry& entry);

/// Fails if `value` has one of the traits. `what` says where it stands: "an initial value".
Expr without(Traits forbidden, Expr value, const Span& place, std::string_view what);
void expect_arguments(const Term& call, std::size_t least, std::size_t most, std::string_view form);

// unknown_names.cpp
[[noreturn]] void unknown_name(Builder& builder, const Name& name);
[[noreturn]] void unknown_function(Builder& builder, const Name& name);

// data.cpp and series.cpp
Expr compile_table(Builder& builder, const Term& term, const Scope& scope);
std::vector<std::string> read_levels(Builder& builder, const Term& call);
Expr compile_series(Builder& builder, const Term& term, const Scope& scope);
/// For an observation, which is made as a period ends: a series in steps then still has that period's value.
Expr as_periods_end(Builder& builder, Expr value);

// quantities.cpp
Quantity& quantity_of(Builder& builder, Entry& entry);
void work_out(Builder& builder, Entry& entry);
/// Works out the values that `e` reads.
void work_out_inputs(Builder& builder, Expr value);
/// The same, for a decision made while compiling.
void fix_values(Builder& builder, Expr e);
double fixed_number(Builder& builder, const Term& term, std::string_view what);
std::int64_t fixed_whole_number(Builder& builder, const Term& term, std::string_view what);

// options.cpp
/// Records an override with the name that it changes, once all are declared.
void add_override(Builder& builder, const NamedValue& given);

// timeline.cpp
void set_unit_and_calendar(Builder& builder);
void set_time_span(Builder& builder, const BuildOptions& options);
/// Fails unless the model has a calendar. `what` is what needs one.
void require_calendar(const Timeline& timeline, const Span& place, std::string_view what);
double in_model_units(const Timeline& timeline, const Term& literal);
/// As `compile`, where a length of time belongs.
Expr compile_duration(Builder& builder, const Term& term, const Scope& scope);
/// Fails on a rate, and on a date written as `09/03/2020`.
void check_duration(Builder& builder, const Term& term);
/// 1 for a duration, -1 for a rate and 0 where the units written do not say.
int time_power(Builder& builder, const Term& term, int depth = 0);

// flows.cpp, stays.cpp, stages.cpp and equations.cpp
struct Place {
  Quantity* quantity;
  Exprs subscripts;
  /// Its element: at `stage`, or at the first one.
  [[nodiscard]] Expr at(Pool& pool, Expr stage = nullptr) const;
};
Place compile_place(Builder& builder, const Term& term, const Scope& scope, Expr& exists);
const Indices& flow_indices(Builder& builder, Entry& entry);
/// Adds the statement's flows to the model, and returns their rate together.
Expr add_flow(Builder& builder, const syntax::Flow& statement);
Expr flow_rate(Builder& builder, Entry& entry);
void find_stays(Builder& builder);
/// The axis of a compartment's stages. Null if it has only one.
const Index* stage_index(Builder& builder, const Entry& entry);
/// The length of a stay, and its standard deviation if one is given.
struct StayLength {
  Expr mean, sd;
};
void require_sound_sd(Builder& builder, const syntax::Flow& statement, const Quantity& source, StayLength length,
                      Expr exists);
/// These complete `exit`, the way out of a stay in `source`, and add it. They return its rate.
Expr add_stages(Builder& builder, Flow exit, const Place& source, StayLength length, Expr exists);
Expr add_fixed_stay(Builder& builder, const syntax::Flow& statement, Flow exit, const Place& source, Expr duration,
                    Expr exists);
void complete_fixed_stays(Builder& builder);
/// `rate` divided by `source`, in a form that is finite when the source is empty.
Expr per_capita(Expr rate, Expr source);
/// Whether two elements are of one array, and not plainly at different levels.
bool may_overlap(Expr a, Expr b);
void add_equations(Builder& builder);

// shares.cpp
/// Above rounding error, but so small that the ten digits of a message never show a sum of 1.
constexpr double share_tolerance = 1e-9;
bool has_shares(const syntax::Flow& statement);
/// Requires the shares of a flow's targets to add up to 1 wherever `exists` holds.
void check_shares(Builder& builder, const syntax::Flow& statement, const Exprs& shares, Expr exists);
void check_events_leave_shares(Builder& builder);

// everyone.cpp
/// Fills `Builder::flows`. Returns those with a name that the file does not spell out.
std::vector<const syntax::Flow*> list_flows(Builder& builder);
/// The statement itself, or one for each compartment.
std::span<const syntax::Flow> flows_of(Builder& builder, const syntax::Flow& statement);
std::vector<syntax::Action> actions_of(Builder& builder, const syntax::Action& statement);
bool is_everyone(Builder& builder, const Term& term);

// history.cpp
Expr compile_tally(Builder& builder, const Term& term, const Scope& scope);
Expr compile_memory(Builder& builder, const Term& term, const Scope& scope);
/// For what the run itself reads, as a rate or a trigger does: each count becomes a memory, which is always current.
/// Fails on `Rt`, and on a count without a window. `what` is as for `without`.
Expr with_current_counts(Builder& builder, Expr value, const Span& place, std::string_view what);

// events.cpp
void add_event(Builder& builder, const syntax::Event& statement);

// observations.cpp
void add_observation(Builder& builder, const syntax::Observation& statement);
void add_fitted_window(Builder& builder, const Term& count);
void add_range_and_prior(Builder& builder, Entry& entry);

// roles.cpp
void add_roles(Builder& builder);

// columns.cpp
void add_default_columns(Builder& builder);
Column compile_request(Builder& builder, const Term& term);
/// Headed by the term's text, with levels in place of the `indices`.
Column column_of(Builder& builder, const Term& term, const Indices& indices, Expr value);

// metrics.cpp
void add_metric(Builder& builder, const Term& term);
/// A term within a metric. `as_usual` compiles it as it would be anywhere else.
Expr compile_in_metric(Builder& builder, const Term& term, const Scope& scope, const std::function<Expr()>& as_usual);

// lint.cpp, flow_lint.cpp and tally_lint.cpp
bool is_marked_reversible(const Span& statement);
void warn_if_source_is_missing(Builder& builder, const syntax::Flow& statement, Expr total, const Place& source);
void warn_if_source_is_doubled(Builder& builder, const syntax::Flow& statement, Expr per_person, const Place& source);
void warn_if_shares_are_off(Builder& builder, const syntax::Flow& statement);
void warn_of_tallies_in_population(Builder& builder);
void warn_of_likely_mistakes(Builder& builder, const BuildOptions& options);

/// Calls `action` on a term and on every term inside it.
void for_each_term(const Term& term, const std::function<void(const Term&)>& action);

}  // namespace epic::sema
