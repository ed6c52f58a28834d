// What an SBML file says, as plain data. It is all that crosses from the module that links libSBML.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace epic::sbml {

/// Where an element is in the file, counted from 1. The line is 0 if that is not known.
struct Position {
  std::size_t line = 0, column = 0;
};

struct Math {
  enum class Kind {
    number,
    /// `<ci>`.
    id,
    /// An operator, constant or `<csymbol>` of MathML, by its element's name: `plus`, `pi`, `time`, `rateOf`.
    built_in,
    /// Of a function definition.
    call,
  };
  Kind kind = Kind::number;
  double number = 0;
  std::string name = {};
  std::vector<Math> arguments = {};
};

struct Element {
  Position position;
  std::string id, name;
};

struct FunctionDefinition : Element {
  std::vector<std::string> arguments;
  std::optional<Math> body;
  /// The address that an annotation gives as its real meaning, where the body is only a placeholder.
  std::string stands_for;
};

/// A compartment or a parameter.
struct Valued : Element {
  std::optional<double> value;
};

struct Compartment : Valued {
  /// It has no dimensions, so what it holds has an amount but no concentration.
  bool is_point = false;
};

struct Species : Element {
  std::string compartment, conversion_factor;
  std::optional<double> amount, concentration;
  bool only_substance = false, is_boundary = false;
};

/// A rule, an initial assignment, an event assignment or a constraint. The id is of what it sets.
struct Formula : Element {
  Math math;
};

/// A reactant or a product.
struct Participant : Valued {
  std::string species;
  std::optional<Math> math;
  bool is_reactant = false;
};

struct Reaction : Element {
  std::vector<Participant> participants;
  std::optional<Math> law;
  std::vector<Valued> parameters;
  bool is_reversible = false;
};

struct EventDefinition : Element {
  std::optional<Math> trigger, priority;
  bool true_before_start = true, is_persistent = true, reads_when_triggered = true;
  std::vector<Formula> assignments;
};

struct ReadError {
  Position position;
  std::string message;
  /// Whether it is valid SBML, but of a kind that epic does not simulate.
  bool is_unsupported = false;
};

struct Document : Element {
  std::vector<ReadError> problems;
  /// The length of the unit of time, or 0 if the file does not give it.
  double unit_seconds = 0;
  /// The attributes of the annotation in which `epic export` keeps the time span. Empty without one.
  std::string run_date, run_end, run_step;
  /// The same annotation's lists of ids.
  std::vector<std::string> people, infected, susceptible;
  std::string conversion_factor;

  std::vector<FunctionDefinition> functions;
  std::vector<Compartment> compartments;
  std::vector<Species> species;
  std::vector<Valued> parameters;
  std::vector<Formula> initial_assignments, assignment_rules, rate_rules, constraints;
  std::vector<Reaction> reactions;
  std::vector<EventDefinition> events;
};

inline constexpr const char* annotation_namespace = "urn:epic:run";

}  // namespace epic::sbml

/// The module's one function. `xml` is UTF-8, has no DOCTYPE, and is not nested deeply.
extern "C" void epic_read_sbml(const std::string& xml, epic::sbml::Document& document);
