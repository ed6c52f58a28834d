// The only file that sees libSBML: it copies what the library read into a plain `Document`.
#include <sbml/SBMLTypes.h>

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <iterator>
#include <memory>
#include <sstream>

#include "compiler/sbml/document.hpp"

namespace epic::sbml {
namespace {

Position position_of(const SBase& element) { return {element.getLine(), element.getColumn()}; }

template <class Item>
Item item_for(const SBase& element, const std::string& id) {
  Item item;
  item.position = position_of(element);
  item.id = id;
  item.name = element.getName();
  return item;
}

std::vector<std::string> words_of(const std::string& text) {
  std::istringstream words(text);
  return {std::istream_iterator<std::string>(words), {}};
}

std::optional<double> number_if(bool is_set, double value) { return is_set ? std::optional(value) : std::nullopt; }

/// libSBML's own value of `1.58 <sep/> -7` is a product, which is off in the last digit.
double scientific(const ASTNode& node) {
  char digits[32];
  const std::string mantissa(digits, std::to_chars(digits, std::end(digits), node.getMantissa()).ptr);
  if (mantissa.find('e') != std::string::npos) return node.getReal();
  return std::strtod((mantissa + "e" + std::to_string(node.getExponent())).c_str(), nullptr);
}

std::string built_in_name(const ASTNode& node) {
  // The text inside a <csymbol> is free, so these are known by their type.
  switch (node.getType()) {
    case AST_NAME_TIME: return "time";
    case AST_NAME_AVOGADRO: return "avogadro";
    case AST_FUNCTION_DELAY: return "delay";
    case AST_FUNCTION_RATE_OF: return "rateOf";
    case AST_CSYMBOL_FUNCTION: return node.getDefinitionURLString();
    default: break;
  }
  const ASTNode unnamed(node.getType());
  const char* name = node.isOperator() ? node.getOperatorName() : unnamed.getName();
  if (!name) name = node.getName();
  return name ? name : "an unknown operator";
}

Math copy_of(const ASTNode& node) {
  if (node.getType() == AST_REAL_E) return {.number = scientific(node)};
  if (node.isNumber()) return {.number = node.isInteger() ? static_cast<double>(node.getInteger()) : node.getReal()};
  const bool is_id = node.getType() == AST_NAME, is_call = node.getType() == AST_FUNCTION;
  Math math{.kind = is_id ? Math::Kind::id : is_call ? Math::Kind::call : Math::Kind::built_in};
  math.name = !is_id && !is_call ? built_in_name(node) : node.getName() ? node.getName() : "";
  // libSBML turns a long sum or product into a chain of pairs, which is made a list again.
  const bool chains = node.getType() == AST_PLUS || node.getType() == AST_TIMES;
  for (std::vector<const ASTNode*> pending{&node}; !pending.empty();) {
    const ASTNode* next = pending.back();
    pending.pop_back();
    if (next == &node || (chains && next->getType() == node.getType())) {
      for (unsigned i = next->getNumChildren(); i-- > 0;) pending.push_back(next->getChild(i));
    } else {
      math.arguments.push_back(copy_of(*next));
    }
  }
  return math;
}

template <class Holder>
std::optional<Math> math_in(const Holder* holder) {
  return holder && holder->isSetMath() ? std::optional(copy_of(*holder->getMath())) : std::nullopt;
}

/// Level 3 lets the mathematics be left out, and then the element has no effect.
template <class Holder>
void add_formula(std::vector<Formula>& list, const Holder& holder, const std::string& id) {
  if (!holder.isSetMath()) return;
  list.push_back(item_for<Formula>(holder, id));
  list.back().math = copy_of(*holder.getMath());
}

Valued copy_of(const Parameter& parameter) {
  auto copy = item_for<Valued>(parameter, parameter.getId());
  copy.value = number_if(parameter.isSetValue(), parameter.getValue());
  return copy;
}

const XMLNode* annotation_in(const SBase& element, const std::string& uri) {
  const XMLNode* annotation = element.getAnnotation();
  for (unsigned i = 0; annotation && i < annotation->getNumChildren(); ++i) {
    if (annotation->getChild(i).getURI() == uri) return &annotation->getChild(i);
  }
  return nullptr;
}

double unit_seconds(const Model& model) {
  const std::string unit = model.getLevel() < 3 ? "time" : model.getTimeUnits();
  const UnitDefinition* definition = model.getUnitDefinition(unit);
  if (!definition) return unit == "second" ? 1 : 0;
  const Unit* only = definition->getNumUnits() == 1 ? definition->getUnit(0) : nullptr;
  if (!only || !only->isSecond() || only->getExponentAsDouble() != 1) return 0;
  return only->getMultiplier() * std::pow(10, only->getScale());
}

class Copier {
 public:
  explicit Copier(Document& document) : document_(document) {}

  void copy_errors(const SBMLDocument& file) {
    for (unsigned i = 0; i < file.getNumErrors(); ++i) {
      const SBMLError& error = *file.getError(i);
      if (!matters(error)) continue;
      // After the rule and its reference comes what is wrong in this file, if libSBML says.
      std::string detail = error.getMessage();
      const std::size_t reference = detail.find("\nReference:");
      detail.erase(0, reference == std::string::npos ? 0 : detail.find('\n', reference + 1));
      std::string message;
      for (const std::string& word : words_of(detail)) message += (message.empty() ? "" : " ") + word;
      document_.problems.push_back(
          {{error.getLine(), error.getColumn()}, message.empty() ? error.getShortMessage() : message});
    }
  }

  void copy(const Model& model) {
    static_cast<Element&>(document_) = item_for<Element>(model, model.getId());
    document_.unit_seconds = unit_seconds(model);
    document_.conversion_factor = model.getConversionFactor();
    if (const XMLNode* run = annotation_in(model, annotation_namespace)) {
      document_.run_date = run->getAttrValue("date");
      document_.run_end = run->getAttrValue("end");
      document_.run_step = run->getAttrValue("step");
      document_.people = words_of(run->getAttrValue("people"));
      document_.infected = words_of(run->getAttrValue("infected"));
      document_.susceptible = words_of(run->getAttrValue("susceptible"));
    }
    for (unsigned i = 0; i < model.getNumFunctionDefinitions(); ++i) copy(*model.getFunctionDefinition(i));
    for (unsigned i = 0; i < model.getNumCompartments(); ++i) copy(*model.getCompartment(i));
    for (unsigned i = 0; i < model.getNumSpecies(); ++i) copy(*model.getSpecies(i));
    for (unsigned i = 0; i < model.getNumParameters(); ++i)
      document_.parameters.push_back(copy_of(*model.getParameter(i)));
    for (unsigned i = 0; i < model.getNumInitialAssignments(); ++i) {
      const InitialAssignment& assignment = *model.getInitialAssignment(i);
      add_formula(document_.initial_assignments, assignment, assignment.getSymbol());
    }
    for (unsigned i = 0; i < model.getNumRules(); ++i) copy(*model.getRule(i));
    for (unsigned i = 0; i < model.getNumConstraints(); ++i)
      add_formula(document_.constraints, *model.getConstraint(i), "");
    for (unsigned i = 0; i < model.getNumReactions(); ++i) copy(*model.getReaction(i));
    for (unsigned i = 0; i < model.getNumEvents(); ++i) copy(*model.getEvent(i));
  }

 private:
  /// Published files often have empty lists, or faults in their notes, annotations and drawings, none of which bears on
  /// a result.
  static bool matters(const SBMLError& error) {
    const unsigned id = error.getErrorId();
    const bool in_prose = id / 100 == 104 || id / 100 == 108 || id == InvalidSBOTermSyntax || id == InvalidMetaidSyntax;
    const bool is_of_layout = id == EmptyListElement || id == EmptyListInReaction || id == EmptyListInKineticLaw ||
                              id == IncorrectOrderInModel;
    // A package that the model uses has been refused already.
    if (id == RequiredPackagePresent) return false;
    return (error.isError() || error.isFatal()) && !in_prose && !is_of_layout && id < SBMLCodesUpperBound;
  }

  void refuse(const SBase& element, std::string what) {
    document_.problems.push_back({position_of(element), std::move(what), true});
  }

  void copy(const ::FunctionDefinition& function) {
    auto copy = item_for<FunctionDefinition>(function, function.getId());
    for (unsigned i = 0; i < function.getNumArguments(); ++i) {
      const char* name = function.getArgument(i)->getName();
      copy.arguments.emplace_back(name ? name : "");
    }
    if (function.getBody()) copy.body = copy_of(*function.getBody());
    for (const char* uri : {"http://sbml.org/annotations/symbols", "http://sbml.org/annotations/distribution"}) {
      if (const XMLNode* meaning = annotation_in(function, uri)) copy.stands_for = meaning->getAttrValue("definition");
    }
    document_.functions.push_back(std::move(copy));
  }

  void copy(const ::Compartment& compartment) {
    auto copy = item_for<Compartment>(compartment, compartment.getId());
    copy.value = number_if(compartment.isSetSize(), compartment.getSize());
    copy.is_point = compartment.getLevel() == 2 && compartment.getSpatialDimensions() == 0;
    document_.compartments.push_back(std::move(copy));
  }

  void copy(const ::Species& species) {
    auto copy = item_for<Species>(species, species.getId());
    copy.compartment = species.getCompartment();
    copy.conversion_factor = species.getConversionFactor();
    copy.amount = number_if(species.isSetInitialAmount(), species.getInitialAmount());
    copy.concentration = number_if(species.isSetInitialConcentration(), species.getInitialConcentration());
    copy.only_substance = species.getHasOnlySubstanceUnits();
    copy.is_boundary = species.getBoundaryCondition() || species.getConstant();
    document_.species.push_back(std::move(copy));
  }

  void copy(const Rule& rule) {
    if (!rule.isAlgebraic())
      return add_formula(rule.isRate() ? document_.rate_rules : document_.assignment_rules, rule, rule.getVariable());
    if (rule.isSetMath()) refuse(rule, "algebraic rules");
  }

  static Participant participant(const SpeciesReference& reference, bool is_reactant) {
    auto copy = item_for<Participant>(reference, reference.getId());
    copy.species = reference.getSpecies();
    copy.value = number_if(reference.getLevel() < 3 || reference.isSetStoichiometry(),
                           reference.getStoichiometry() / reference.getDenominator());
    copy.math = math_in(reference.getStoichiometryMath());
    copy.is_reactant = is_reactant;
    return copy;
  }

  void copy(const ::Reaction& reaction) {
    if (reaction.isSetFast() && reaction.getFast()) refuse(reaction, "fast reactions");
    auto copy = item_for<Reaction>(reaction, reaction.getId());
    for (unsigned i = 0; i < reaction.getNumReactants(); ++i)
      copy.participants.push_back(participant(*reaction.getReactant(i), true));
    for (unsigned i = 0; i < reaction.getNumProducts(); ++i)
      copy.participants.push_back(participant(*reaction.getProduct(i), false));
    const KineticLaw* law = reaction.getKineticLaw();
    copy.law = math_in(law);
    for (unsigned i = 0; law && i < law->getNumParameters(); ++i)
      copy.parameters.push_back(copy_of(*law->getParameter(i)));
    copy.is_reversible = reaction.getReversible();
    document_.reactions.push_back(std::move(copy));
  }

  void copy(const ::Event& event) {
    const auto delay = math_in(event.getDelay());
    if (delay && (delay->kind != Math::Kind::number || delay->number != 0)) refuse(*event.getDelay(), "delayed events");
    auto copy = item_for<EventDefinition>(event, event.getId());
    copy.trigger = math_in(event.getTrigger());
    copy.priority = math_in(event.getPriority());
    if (event.getLevel() >= 3 && copy.trigger) {
      copy.true_before_start = event.getTrigger()->getInitialValue();
      copy.is_persistent = event.getTrigger()->getPersistent();
    }
    copy.reads_when_triggered = event.getUseValuesFromTriggerTime();
    for (unsigned i = 0; i < event.getNumEventAssignments(); ++i) {
      const EventAssignment& assignment = *event.getEventAssignment(i);
      add_formula(copy.assignments, assignment, assignment.getVariable());
    }
    document_.events.push_back(std::move(copy));
  }

  Document& document_;
};

}  // namespace
}  // namespace epic::sbml

void epic_read_sbml(const std::string& xml, epic::sbml::Document& document) {
  try {
    const std::unique_ptr<SBMLDocument> file(SBMLReader().readSBMLFromString(xml));
    epic::sbml::Copier copier(document);
    copier.copy_errors(*file);
    if (!document.problems.empty()) return;
    if (file->getLevel() == 1) {
      document.problems.push_back({epic::sbml::position_of(*file), "files of Level 1", true});
    } else if (file->getModel()) {
      copier.copy(*file->getModel());
    } else {
      document.problems.push_back({epic::sbml::position_of(*file), "this file holds no <model>"});
    }
  } catch (const std::invalid_argument& error) {
    // libSBML throws this for an element that its level and version do not have.
    document.problems.push_back({{}, error.what()});
  }
}
