// The syntax tree: what a file says, before any name is looked up.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/support/source.hpp"

namespace epic::syntax {

struct Name {
  std::string text;
  Span span;
};

struct Term {
  enum class Kind {
    number,
    /// `value` of the unit that is `unit_days` long.
    duration,
    /// `value` is days since 1970-01-01.
    date,
    text,
    /// `name`, with `subscripts` if it has any.
    reference,
    call,
    list,
    negative,
    /// In a `sum`, `product` or `comparison`, `operators[i]` stands between `parts[i]` and `parts[i + 1]`.
    sum,
    product,
    comparison,
    power,
    all,
    any,
    negation,
    conditional,
  };
  enum class Operator { plus, minus, times, over, less, at_most, greater, at_least, equal, unequal };

  Kind kind = Kind::number;
  Span span;
  double value = 0;
  double unit_days = 0;
  Name name;
  std::vector<Term> subscripts;
  std::vector<Term> parts;
  std::vector<Operator> operators;

  [[nodiscard]] bool is_bare_name() const { return kind == Kind::reference && subscripts.empty(); }
  [[nodiscard]] bool is_call(std::string_view function) const { return kind == Kind::call && name.text == function; }
};

struct Declaration {
  enum class Kind { parameter, compartment, state, let, output };
  Kind kind;
  Name name;
  std::vector<Term> indices;
  std::vector<Name> arguments;
  std::optional<Term> value;
  /// Empty, or the two ends.
  std::vector<Term> range;
  std::optional<Term> prior;
  /// Whether it restates a compartment of a library model.
  bool was_library_compartment = false;
};

struct Dimension {
  Name name;
  std::vector<Name> indices;
  std::vector<Term> levels;
  bool is_range = false;
};

struct Stratification {
  Span span;
  Term index;
  std::optional<Term> split, mixing;
};

struct End {
  double count = 1;
  Term place;
  /// The `p` of a target `p*D`.
  std::optional<Term> share = {};
};

struct Flow {
  enum class Kind { total, each, mean, exactly };
  Kind kind = Kind::total;
  Span span;
  std::optional<Term> label;
  std::vector<End> sources, targets;
  /// `S, I -> …` rather than `S + I -> …`.
  bool separate_sources = false;
  /// Whether it was written out from a statement about `everyone`.
  bool is_one_of_several = false;
  Term amount;
  std::optional<Term> stages, sd;
  std::optional<Term> where;

  [[nodiscard]] bool is_staged() const { return stages || sd; }
};

struct Derivative {
  Term state;
  Term value;
};

/// An assignment to `target`, or a move from `source` to it.
struct Action {
  Term target;
  Term value;
  std::optional<Term> source;
};

struct Event {
  enum class Kind { at, every, when };
  Kind kind;
  Span span;
  /// The time, the period or the condition.
  Term cue;
  std::optional<Term> first, last;
  bool once = false;
  std::vector<Action> actions;
  /// The times that follow the first in `at 10, 20, 30`.
  std::vector<Term> more_times = {};
  /// Whether `cue` is a duration that is counted on the calendar.
  bool by_calendar = false;
};

struct TimeSpan {
  Term start, end;
  std::optional<Term> step;
};

struct Unit {
  double days;
  Span span;
};

struct Use {
  Name target;
  bool is_file;
};

struct Observation {
  Name column;
  std::vector<Term> indices;
  /// A call of a distribution, or the value to match by least squares.
  Term value;
  bool least_squares = false;
};

struct Scenario;

struct File {
  std::optional<Name> title;
  std::optional<Unit> unit;
  std::optional<TimeSpan> time;
  std::vector<Use> uses;
  std::vector<Dimension> dimensions;
  std::vector<Stratification> stratifications;
  std::vector<Declaration> declarations;
  std::vector<Flow> flows;
  std::vector<Derivative> derivatives;
  std::vector<Event> events;
  std::vector<Term> infected, susceptible;
  std::vector<Observation> observations;
  /// The counts that a saved fit compared with data, with their windows.
  std::vector<Term> fitted;
  std::vector<Scenario> scenarios;
  /// Each from its `#` to the end of its line, in order, with those inside scenarios. Only `parse_file` keeps them.
  std::vector<Span> comments;
  /// Names that lines with a syntax error may have declared. Missing them is not a further error.
  std::vector<std::string> doubtful_names;
};

struct Scenario {
  Name name;
  File changes;
};

/// The length of `hour`, `days` and so on, in days.
std::optional<double> unit_in_days(std::string_view word);

/// The singular name of the unit of that length.
std::string unit_name(double days);

}  // namespace epic::syntax
