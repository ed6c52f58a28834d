// The state of one import, which the passes in import.cpp fill in turn.
#pragma once

#include <map>
#include <set>

#include "compiler/sbml/identifiers.hpp"
#include "compiler/sbml/read.hpp"
#include "compiler/support/context.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::sbml {

/// An id of the file, or a helper that its translation needs.
struct Variable {
  enum class Role { size, species, parameter, stoichiometry, reaction, helper };
  Role role;
  Position position;
  std::string name, remark;
  /// What stands for it in expressions.
  Expr self = nullptr;

  /// What the file gives.
  const Species* species = nullptr;
  std::optional<double> value;
  const Math *initial_assignment = nullptr, *assignment_rule = nullptr, *rate_rule = nullptr;
  bool is_set_by_event = false, is_point = false;
  /// The reactions that change it.
  std::vector<std::pair<Variable*, const Participant*>> reactions;

  /// For a species given as a concentration: its compartment, and the helper that holds its amount, if it has one.
  Variable *compartment = nullptr, *amount = nullptr;

  /// What the translation says: a definition, or else an initial value and perhaps a derivative.
  Expr definition = nullptr, initial = nullptr, derivative = nullptr;
  /// The ends of a flow, whose rate is `definition`: `S -> I`.
  std::string ends;
  bool is_people = false, is_flow_end = false;

  [[nodiscard]] bool is_fixed() const {
    return !assignment_rule && !rate_rule && !is_set_by_event && reactions.empty();
  }
  /// The variable that flows and events change: the amount if there is one, or else this.
  Variable& holder() { return amount ? *amount : *this; }
};

/// The species on one side of a reaction, with their counts.
using Side = std::vector<std::pair<Variable*, double>>;

/// What a reaction does, net of what stands on both its sides.
struct NetChange {
  Expr rate;
  Side sources, targets;
};

/// `at cue: actions` or `when cue: actions`.
struct EventStatement {
  Expr cue;
  std::vector<std::pair<Variable*, Expr>> actions;
  std::string remark = {};
  bool is_timed = false;
};

/// Ids that hide the model's own: local parameters, or the arguments of a function.
using Locals = std::map<std::string, Expr>;

struct Translation {
  Translation(SourcePtr source, Diagnostics& caveats, const Context& job);

  SourcePtr xml;
  Document document;
  Diagnostics& warnings;
  const Context& context;

  Pool pool;
  Identifiers names;
  std::deque<Variable> variables;
  std::vector<NetChange> changes;
  std::vector<EventStatement> events;
  std::unordered_map<std::string, Variable*> by_id;
  std::unordered_map<const Symbol*, Variable*> by_symbol;
  std::unordered_map<std::string, const FunctionDefinition*> functions;
  std::unordered_map<const Reaction*, Locals> local_parameters;
  std::map<std::pair<const FunctionDefinition*, Exprs>, Expr> calls;
  std::set<const FunctionDefinition*> open_calls;
  std::unordered_map<const Variable*, Expr> rates, starts;
  /// A placeholder array: its element at the subscripts `X` and `lag` stands for `delay(X, lag)`.
  const Symbol* delay;
  std::vector<std::pair<Position, Expr>> delayed;

  Variable& add(Variable::Role role, const Element& element, std::string name, bool varies);
  Variable& add_helper(const Position& position, const std::string& wanted, std::string remark, bool varies = false);
  Variable& find(const std::string& id, const Position& wanted_at);
  /// Null unless `e` stands for a variable.
  [[nodiscard]] Variable* variable(Expr e) const;
  /// The variables that `e` reads, itself or through their definitions.
  [[nodiscard]] std::set<Variable*> inputs(Expr e) const;

  [[noreturn]] void reject(const Position& position, std::string message, std::string help = {}) const;
  [[noreturn]] void refuse(const Position& position, std::string_view what) const;
  void warn(const Position& position, std::string message, std::string help = {});
};

// variables.cpp
void declare_variables(Translation& translation);
void define_variables(Translation& translation);

// mathematics.cpp
Expr translate(Translation& translation, const Math& math, const Position& position, const Locals& locals = {});

// reactions.cpp
void add_reactions(Translation& translation);
/// What `rateOf` gives.
Expr rate_of(Translation& translation, Variable& variable, const Position& position);

// people.cpp
void mark_people(Translation& translation);

// start.cpp
void check_definitions(Translation& translation);
void check_delays(const Translation& translation);
/// `e` at time 0, in a form that a parameter may have.
Expr at_start(Translation& translation, Expr e);

// events.cpp
void add_events(Translation& translation);

// listing.cpp
std::string listing(Translation& translation);

}  // namespace epic::sbml
