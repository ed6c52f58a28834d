#include "compiler/syntax/tree_builder.hpp"

#include <charconv>

#include "compiler/tables/calendar.hpp"

namespace epic::syntax {
namespace {

using Kind = Term::Kind;
using Operator = Term::Operator;
using Leaf = antlr4::tree::TerminalNode;

/// In a number or a date, a character outside ASCII can only be a dash, of three bytes.
std::string with_plain_dashes(std::string_view literal) {
  std::string text(literal);
  for (std::size_t at = text.find('\xE2'); at != std::string::npos; at = text.find('\xE2', at))
    text.replace(at, 3, "-");
  return text;
}

class TermBuilder {
 public:
  explicit TermBuilder(const Tokens& tokens) : tokens_(tokens) {}

  Span span(antlr4::ParserRuleContext* rule) const {
    return tokens_[rule->start->getTokenIndex()].span.to(tokens_[rule->stop->getTokenIndex()].span);
  }
  Span span(Leaf* leaf) const { return tokens_[leaf->getSymbol()->getTokenIndex()].span; }
  Name name(Parser::NameContext* rule) const { return {std::string(span(rule).text()), span(rule)}; }

  Name unquoted(Leaf* leaf) const {
    const std::string_view text = span(leaf).text();
    const std::size_t front = text.front() == '"' ? 1 : 3;
    const std::size_t back = text.back() == '"' ? 1 : 3;
    return {std::string(text.substr(front, text.size() - front - back)), span(leaf)};
  }

  double number(Leaf* leaf) const {
    const std::string text = with_plain_dashes(span(leaf).text());
    double value = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc{}) {
      fail(Code::bad_literal, span(leaf), "this number is outside the range of a double");
    }
    return value;
  }

  template <class StartRule>
  std::vector<Term> terms(const std::vector<StartRule*>& rules) const {
    std::vector<Term> result;
    result.reserve(rules.size());
    for (StartRule* rule : rules) result.push_back(term(rule));
    return result;
  }

  std::optional<Term> optional_term(Parser::ExpressionContext* rule) const {
    return rule ? std::optional(term(rule)) : std::nullopt;
  }

  Term term(Parser::ExpressionContext* rule) const { return chain(Kind::any, rule, terms(rule->conjunction())); }

  Term term(Parser::ReferenceContext* rule) const {
    Term result{.kind = Kind::reference, .span = span(rule), .name = name(rule->name())};
    if (rule->subscripts()) result.subscripts = terms(rule->subscripts()->expression());
    return result;
  }

  Term term(Parser::DistributionContext* rule) const {
    return {.kind = Kind::call,
            .span = span(rule),
            .name = name(rule->name()),
            .parts = terms(rule->arguments()->expression())};
  }

  Term term(Parser::CalendarSpanContext* rule) const { return duration(rule, rule->NUMBER(), rule->TIME_UNIT()); }
  Term share(Parser::TargetContext* rule) const {
    Term result = product(rule);
    result.span =
        span(rule->factor()).to(rule->multiplier().empty() ? span(rule->factor()) : span(rule->multiplier().back()));
    return result;
  }

 private:
  Term term(Parser::ConjunctionContext* rule) const { return chain(Kind::all, rule, terms(rule->negation())); }

  Term term(Parser::NegationContext* rule) const {
    if (rule->NOT()) return wrapped(Kind::negation, rule, term(rule->negation()));
    return chain(Kind::comparison, rule, terms(rule->sum()), operators(rule->comparisons));
  }

  Term term(Parser::SumContext* rule) const {
    return chain(Kind::sum, rule, terms(rule->product()), operators(rule->signs));
  }

  Term term(Parser::ProductContext* rule) const { return product(rule); }

  template <class Rule>
  Term product(Rule* rule) const {
    std::vector<Term> factors;
    std::vector<Operator> between;
    factors.push_back(term(rule->factor()));
    for (auto* next : rule->multiplier()) {
      between.push_back(next->TIMES() ? Operator::times : Operator::over);
      factors.push_back(next->PER() ? duration(next, next->NUMBER(), next->TIME_UNIT()) : term(next->factor()));
    }
    return chain(Kind::product, rule, std::move(factors), std::move(between));
  }

  Term term(Parser::FactorContext* rule) const {
    if (rule->PLUS()) return term(rule->factor());
    if (rule->MINUS()) return wrapped(Kind::negative, rule, term(rule->factor()));
    if (!rule->POWER()) return term(rule->primary());
    Term power = wrapped(Kind::power, rule, term(rule->primary()));
    power.parts.push_back(term(rule->factor()));
    if (Leaf* unit = rule->primary()->TIME_UNIT(); unit && power.parts[1].kind == Kind::negative) {
      const std::string_view count = span(rule->primary()->NUMBER()).text(), name = span(unit).text();
      fail(Code::reciprocal_time, power.span, "this power could be of the unit alone, or of the number too",
           fmt::format("write `{0} per {1}` for a rate of {0}, or `1/{0} {1}` for one over that time", count, name));
    }
    return power;
  }

  Term term(Parser::PrimaryContext* rule) const {
    if (rule->TIME_UNIT()) return duration(rule, rule->NUMBER(), rule->TIME_UNIT());
    if (rule->NUMBER()) return {.span = span(rule), .value = number(rule->NUMBER())};
    if (rule->DATE()) return date(span(rule));
    if (rule->TEXT()) return {.kind = Kind::text, .span = span(rule), .name = unquoted(rule->TEXT())};
    if (rule->IF()) return {.kind = Kind::conditional, .span = span(rule), .parts = terms(rule->expression())};
    if (rule->subscripts()) {
      return {.kind = Kind::list, .span = span(rule), .parts = terms(rule->subscripts()->expression())};
    }
    Term result = rule->reference() ? term(rule->reference()) : term(rule->expression(0));
    result.span = span(rule);
    if (rule->arguments()) {
      result.kind = Kind::call;
      result.parts = terms(rule->arguments()->expression());
    }
    return result;
  }

  Term duration(antlr4::ParserRuleContext* rule, Leaf* count, Leaf* unit) const {
    return {.kind = Kind::duration,
            .span = span(rule),
            .value = count ? number(count) : 1,
            .unit_days = *unit_in_days(span(unit).text())};
  }

  static Term date(const Span& place) {
    const std::string text = with_plain_dashes(place.text());
    const auto day =
        tables::day_number(std::stoi(text), std::stoi(text.substr(5)), std::stoi(text.substr(text.rfind('-') + 1)));
    if (!day) {
      fail(Code::bad_literal, place, fmt::format("there is no date {}", text),
           "dates are year-month-day; to subtract, put spaces round the minus signs");
    }
    return {.kind = Kind::date, .span = place, .value = static_cast<double>(*day)};
  }

  Term wrapped(Kind kind, antlr4::ParserRuleContext* rule, Term part) const {
    Term result{.kind = kind, .span = span(rule)};
    result.parts.push_back(std::move(part));
    return result;
  }

  Term chain(Kind kind, antlr4::ParserRuleContext* rule, std::vector<Term> parts,
             std::vector<Operator> between = {}) const {
    if (parts.size() == 1) return std::move(parts.front());
    return {.kind = kind, .span = span(rule), .parts = std::move(parts), .operators = std::move(between)};
  }

  static std::vector<Operator> operators(const std::vector<antlr4::Token*>& signs) {
    static const std::map<std::size_t, Operator> meanings{
        {Parser::PLUS, Operator::plus},       {Parser::MINUS, Operator::minus},
        {Parser::LESS, Operator::less},       {Parser::AT_MOST, Operator::at_most},
        {Parser::GREATER, Operator::greater}, {Parser::AT_LEAST, Operator::at_least},
        {Parser::EQUAL, Operator::equal},     {Parser::UNEQUAL, Operator::unequal}};
    std::vector<Operator> result;
    result.reserve(signs.size());
    for (auto* sign : signs) result.push_back(meanings.at(sign->getType()));
    return result;
  }

  const Tokens& tokens_;
};

class StatementBuilder : TermBuilder {
 public:
  StatementBuilder(const Tokens& tokens, File& file) : TermBuilder(tokens), file_(file) {}

  void add(Parser::StatementContext* statement) {
    if (auto* rule = statement->title()) set_once(file_.title, unquoted(rule->TEXT()), rule, "a title");
    if (auto* rule = statement->unitOfTime()) {
      set_once(file_.unit, {*unit_in_days(span(rule->TIME_UNIT()).text()), span(rule)}, rule, "a `unit`");
    }
    if (auto* rule = statement->timeSpan()) {
      set_once(file_.time, {term(rule->expression(0)), term(rule->expression(1)), optional_term(rule->expression(2))},
               rule, "a `time`");
    }
    if (auto* rule = statement->use()) file_.uses.push_back({name_or_text(rule), rule->TEXT() != nullptr});
    if (auto* rule = statement->scenarioStart()) file_.scenarios.push_back({name_or_text(rule), {}});
    if (auto* rule = statement->role()) {
      for (auto* each : rule->reference())
        (rule->INFECTED() ? file_.infected : file_.susceptible).push_back(term(each));
    }
    if (auto* rule = statement->dimension()) {
      file_.dimensions.push_back(
          {name(rule->name()), names(rule->names()), terms(rule->expression()), rule->DOTS() != nullptr});
    }
    if (auto* rule = statement->stratification()) {
      const Term index{.kind = Kind::reference, .span = span(rule->name()), .name = name(rule->name())};
      file_.stratifications.push_back({span(rule), index, optional_term(rule->split), optional_term(rule->mixing)});
    }
    if (auto* rule = statement->parameters()) add_parameters(rule);
    if (auto* rule = statement->compartments()) add_compartments(rule);
    if (auto* rule = statement->definition()) add_definitions(rule);
    if (auto* rule = statement->derivative()) add_derivative(rule);
    if (auto* rule = statement->flow()) add_flow(rule);
    if (auto* rule = statement->observation()) add_observation(rule);
    if (auto* rule = statement->fittedCounts()) {
      for (auto* count : rule->distribution()) file_.fitted.push_back(term(count));
    }
    if (auto* rule = statement->timedEvent()) add_timed_event(rule);
    if (auto* rule = statement->trigger())
      add_event(Event::Kind::when, rule, term(rule->expression())).once = rule->ONCE();
    if (auto* rule = statement->repeatingEvent()) {
      Event& event =
          add_event(Event::Kind::every, rule, rule->period ? term(rule->period) : term(rule->calendarSpan()));
      event.by_calendar = !rule->period;
      event.first = optional_term(rule->first);
      event.last = optional_term(rule->last);
    }
  }

 private:
  template <class Value>
  void set_once(std::optional<Value>& slot, Value value, antlr4::ParserRuleContext* rule, std::string_view what) {
    if (slot) fail(Code::declared_twice, span(rule), fmt::format("this file already has {}", what), "keep one of them");
    slot = std::move(value);
  }

  template <class StartRule>
  Name name_or_text(StartRule* rule) const {
    return rule->TEXT() ? unquoted(rule->TEXT()) : name(rule->name());
  }

  template <class StartRule>
  std::vector<Name> names(StartRule* rule) const {
    std::vector<Name> result;
    for (auto* each : rule->name()) result.push_back(name(each));
    return result;
  }

  template <class StartRule>
  Declaration& declare(Declaration::Kind kind, StartRule* rule) {
    Term head = term(rule->reference());
    file_.declarations.push_back(
        {.kind = kind, .name = head.name, .indices = head.subscripts, .value = optional_term(rule->expression())});
    return file_.declarations.back();
  }

  void add_parameters(Parser::ParametersContext* list) {
    for (auto* rule : list->parameter()) {
      Declaration& declared = declare(Declaration::Kind::parameter, rule);
      if (rule->range()) declared.range = terms(rule->range()->expression());
      if (rule->distribution()) declared.prior = term(rule->distribution());
    }
  }

  void add_compartments(Parser::CompartmentsContext* list) {
    const auto kind = list->STATE() ? Declaration::Kind::state : Declaration::Kind::compartment;
    for (auto* rule : list->compartment()) declare(kind, rule);
  }

  void add_definitions(Parser::DefinitionContext* list) {
    for (auto* rule : list->binding()) {
      Declaration& declared = declare(list->LET() ? Declaration::Kind::let : Declaration::Kind::output, rule);
      if (rule->names()) declared.arguments = names(rule->names());
    }
  }

  void add_derivative(Parser::DerivativeContext* rule) {
    Term state = term(rule->reference());
    if (rule->subscripts()) {
      for (Term& index : terms(rule->subscripts()->expression())) state.subscripts.push_back(std::move(index));
    }
    file_.derivatives.push_back({std::move(state), term(rule->expression())});
  }

  End end(Parser::EndContext* rule) const {
    return {rule->NUMBER() ? number(rule->NUMBER()) : 1, term(rule->reference())};
  }
  End end(Parser::TargetContext* rule) const {
    return rule->end() ? end(rule->end()) : End{.place = term(rule->reference()), .share = share(rule)};
  }

  void add_flow(Parser::FlowContext* rule) {
    Flow flow{.span = span(rule)};
    if (rule->sources) {
      for (auto* source : rule->sources->end()) flow.sources.push_back(end(source));
    }
    if (rule->targets()) {
      for (auto* target : rule->targets()->target()) flow.targets.push_back(end(target));
    }
    if (rule->reference()) flow.label = term(rule->reference());
    flow.separate_sources = rule->sources && rule->sources->COMMA(0);
    if (flow.separate_sources && rule->sources->PLUS(0)) {
      fail(Code::bad_flow, span(rule->sources), "these sources are joined by both `,` and `+`",
           "`,` makes one flow from each source and `+` makes a reaction: write them on separate lines");
    }
    if (rule->targets() && rule->targets()->COMMA(0)) {
      fail(Code::bad_flow, span(rule->targets()), "it is not clear how this flow splits between its targets",
           "give each its share: `I -> p*D + (1 - p)*R`");
    }
    if (auto* rate = rule->rate()) {
      flow.kind = rate->EACH() ? Flow::Kind::each : Flow::Kind::total;
      flow.amount = term(rate->expression());
    } else {
      flow.kind = rule->stay()->MEAN() ? Flow::Kind::mean : Flow::Kind::exactly;
      flow.amount = term(rule->stay()->expression(0));
      flow.stages = optional_term(rule->stay()->stages);
      flow.sd = optional_term(rule->stay()->sd);
    }
    flow.where = optional_term(rule->expression());
    file_.flows.push_back(std::move(flow));
  }

  template <class StartRule>
  Event& add_event(Event::Kind kind, StartRule* rule, const Term& cue) {
    Event event{.kind = kind, .span = span(rule), .cue = cue};
    for (auto* action : rule->actions()->action()) {
      const std::vector<Term> places = terms(action->reference());
      event.actions.push_back(
          {places.back(), term(action->expression()), action->MOVE() ? std::optional(places.front()) : std::nullopt});
    }
    return file_.events.emplace_back(std::move(event));
  }

  void add_timed_event(Parser::TimedEventContext* rule) {
    const std::vector<Term> times = terms(rule->expression());
    for (std::size_t i = 1; i < times.size(); ++i) refuse_comma_in_number(times[i - 1], times[i], times.size() == 2);
    add_event(Event::Kind::at, rule, times[0]).more_times.assign(times.begin() + 1, times.end());
  }

  /// `at 1,000` and `at 7,5` are each one time to some readers.
  static void refuse_comma_in_number(const Term& before, const Term& after, bool is_pair) {
    const Span both = before.span.to(after.span);
    const std::string_view digits = after.span.text().substr(0, after.span.text().find(' '));
    if (before.span.end + 1 != after.span.begin || before.kind != Term::Kind::number ||
        (after.kind != Term::Kind::number && after.kind != Term::Kind::duration) ||
        digits.find_first_not_of("0123456789") != std::string_view::npos)
      return;
    const bool may_be_thousands = digits.size() == 3 && before.span.text().size() < 3;
    if (!digits.starts_with('0') &&
        !(is_pair && (may_be_thousands || digits.size() == 1 || after.value <= before.value)))
      return;
    fail(Code::syntax, both, "this could be one number or two times",
         "for two times, put a space after the comma; the decimal mark is a point, and thousands have no mark");
  }

  void add_observation(Parser::ObservationContext* rule) {
    Observation observation{.column = name_or_text(rule), .least_squares = rule->ASSIGN() != nullptr};
    if (rule->subscripts()) observation.indices = terms(rule->subscripts()->expression());
    observation.value = rule->ASSIGN() ? term(rule->expression()) : term(rule->distribution());
    file_.observations.push_back(std::move(observation));
  }

  File& file_;
};

}  // namespace

void build_statement(const Tokens& tokens, Parser::StatementContext* statement, File& file) {
  StatementBuilder(tokens, file).add(statement);
}

std::vector<Term> build_terms(const Tokens& tokens, const std::vector<Parser::ExpressionContext*>& expressions) {
  return TermBuilder(tokens).terms(expressions);
}

}  // namespace epic::syntax
