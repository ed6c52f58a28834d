// The text of a translation, laid out as a person would write it.
#include <algorithm>
#include <cmath>

#include "compiler/sbml/translation.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/functions.hpp"
#include "compiler/symbolic/print.hpp"

namespace epic::sbml {
namespace {

constexpr std::size_t line_width = 110, remark_column = 72;

struct Line {
  std::string code, remark = {};
};
using Section = std::vector<Line>;

/// Makes text from the file safe to put in a comment or between quotes.
std::string as_prose(std::string text) {
  std::ranges::replace_if(text, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  for (const std::string_view quote : {"\"", "“", "”"}) {
    for (std::size_t at = 0; (at = text.find(quote, at)) != std::string::npos;) text.replace(at, quote.size(), "'");
  }
  return printable(text);
}

/// Wraps a long statement after a comma or operator, where .epi continues a line: at the last one that fits, among
/// those of the lowest precedence and bracket depth. Quoted text cannot be continued.
std::string wrapped(std::string_view code) {
  if (code.find('"') != std::string_view::npos) return std::string(code);
  constexpr std::array<std::string_view, 5> joints{", ", " or ", " and ", " + ", " - "};
  std::string text;
  while (code.size() > line_width) {
    std::size_t cut = 0;
    int depth = 0, loosest = std::numeric_limits<int>::max();
    for (std::size_t i = 0; i < code.size() && (i < line_width || cut == 0); ++i) {
      depth += (code[i] == '(') - (code[i] == ')');
      const auto* joint =
          std::ranges::find_if(joints, [&](std::string_view each) { return code.substr(0, i + 1).ends_with(each); });
      const int tightness = 10 * depth + static_cast<int>(std::min(joint - joints.begin(), std::ptrdiff_t{3}));
      if (joint != joints.end() && i > line_width / 3 && tightness <= loosest) cut = i, loosest = tightness;
    }
    if (cut == 0) break;
    text.append(code.substr(0, cut)).append("\n    ");
    code.remove_prefix(cut + 1);
  }
  return text.append(code);
}

std::string laid_out(const Section& section) {
  std::size_t width = 0;
  for (const Line& line : section) {
    if (!line.remark.empty() && line.code.size() < remark_column) width = std::max(width, line.code.size());
  }
  std::string text;
  for (const auto& [code, remark] : section) {
    if (remark.empty()) {
      text += wrapped(code) + "\n";
    } else if (code.size() > width || code.empty()) {
      text += "# " + as_prose(remark) + "\n" + (code.empty() ? "" : wrapped(code) + "\n");
    } else {
      text += fmt::format("{:{}}   # {}\n", code, width, as_prose(remark));
    }
  }
  return text;
}

Line unit_line(double seconds) {
  constexpr double day = 86400;
  // Relative. Files round the length of a unit, and give a month 30 or 31 days and a year from 360 to 366.
  constexpr double fixed_leeway = 1e-6, calendar_leeway = 0.02;
  for (const auto& [unit, length, leeway] : {std::tuple{"hours", day / 24, fixed_leeway},
                                             {"days", day, fixed_leeway},
                                             {"weeks", 7 * day, fixed_leeway},
                                             {"months", 30.4375 * day, calendar_leeway},
                                             {"years", 365.25 * day, calendar_leeway}}) {
    if (std::abs(seconds / length - 1) < leeway) return {fmt::format("unit {}", unit)};
  }
  return {"", seconds == 0 ? "The file gives no unit of time. Reports call it a day."
                           : fmt::format("The file counts time in units of {} s. Reports call that a day.", seconds)};
}

class Lister {
 public:
  explicit Lister(Translation& translation) : translation_(translation) {}

  std::string text() {
    note_what_is_read();
    for (Variable& variable : translation_.variables) check(variable);
    has_state_ = std::ranges::any_of(translation_.variables, is_state);
    for (const Variable& variable : translation_.variables) add(variable);
    if (!has_state_) states_.push_back({"state " + translation_.names.fresh("unused"), "a model needs one"});
    for (const EventStatement& event : translation_.events) add(event);

    const Document& document = translation_.document;
    Section head{unit_line(document.unit_seconds)};
    if (const std::string title = document.name.empty() ? document.id : document.name; !title.empty())
      head.insert(head.begin(), {fmt::format("model \"{}\"", as_prose(title))});
    std::vector<std::string> parts;
    for (const Section& section : {head, parameters_, constants_, states_, species_, definitions_, flows_, equations_,
                                   events_, roles(), time_span()}) {
      if (!section.empty()) parts.push_back(laid_out(section));
    }
    return join(parts, "\n");
  }

 private:
  static bool is_state(const Variable& variable) {
    return variable.is_flow_end || variable.is_people || variable.derivative ||
           (variable.role == Variable::Role::species && variable.is_set_by_event && !variable.definition);
  }

  void note_what_is_read() {
    Exprs all;
    for (const Variable& variable : translation_.variables) {
      all.push_back(variable.definition ? variable.definition : variable.initial);
      if (variable.derivative) all.push_back(variable.derivative);
    }
    for (const EventStatement& event : translation_.events) {
      all.push_back(event.cue);
      for (const auto& [target, value] : event.actions) all.push_back(value);
    }
    visit(all, [&](Expr e) {
      if (const Variable* variable = translation_.variable(e)) read_.insert(variable);
      if (e->op == Op::call) called_.emplace(describe(e->function).name);
      return true;
    });
    for (const Variable& species : translation_.variables) {
      if (species.compartment) read_.insert(species.compartment);
    }
  }

  void check(Variable& variable) {
    if (called_.contains(variable.name)) {
      const std::string id = std::exchange(variable.name, translation_.names.fresh(variable.name + "_"));
      translation_.warn(variable.position, fmt::format("`{}` is called `{}`, since the model needs the function `{}`",
                                                       id, variable.name, id));
    }
    const bool is_given = variable.value || variable.initial_assignment || variable.assignment_rule;
    if (is_given || (!read_.contains(&variable) && variable.is_fixed())) return;
    if (variable.role == Variable::Role::size ||
        (variable.role == Variable::Role::stoichiometry && !variable.definition)) {
      translation_.warn(variable.position, fmt::format("`{}` has no value, and is taken as 1", variable.name));
    } else if (variable.role == Variable::Role::parameter && !variable.definition) {
      translation_.reject(variable.position, fmt::format("the parameter `{}` has no value", variable.name));
    }
  }

  /// Puts names in place of `@12`, and spells the constants that the model's own names hide or that .epi lacks.
  [[nodiscard]] std::string spelled(std::string_view printed) const {
    std::string text;
    while (!printed.empty()) {
      const auto length = static_cast<std::size_t>(
          std::find_if_not(printed.begin() + 1, printed.end(), [](unsigned char c) { return std::isalnum(c); }) -
          printed.begin());
      const bool is_word = printed[0] == '@' || std::isalpha(static_cast<unsigned char>(printed[0]));
      const std::string word(printed.substr(0, is_word ? length : 1));
      printed.remove_prefix(word.size());
      const bool is_hidden = is_word && translation_.names.has(word);
      text += word[0] == '@'                             ? translation_.variables[std::stoul(word.substr(1))].name
              : word == "nan"                            ? spelled("(inf - inf)")
              : word == "inf" && is_hidden               ? "(1e308*10)"
              : word == "pi" && is_hidden                ? "3.141592653589793"
              : word == "," && !printed.starts_with(' ') ? ", "
              : word == "["                              ? "("
              : word == "]"                              ? ")"
                                                         : word;
    }
    return text;
  }

  std::string formula(Expr e) {
    std::string text = spelled(print(e));
    length_ += text.size();
    if (length_ > limits::model_bytes) {
      fail(Code::limit, tag_at(translation_.xml, {}),
           fmt::format("with its functions written out, the model is over the limit of {} MiB",
                       limits::model_bytes >> 20));
    }
    return text;
  }

  /// A constant that nothing reads is no parameter, since setting it would change nothing.
  [[nodiscard]] bool is_mere_constant(const Variable& variable) const {
    if (variable.is_set_by_event) return false;
    if (variable.initial->is_constant() && std::isnan(variable.initial->value)) return true;
    const auto stays = [](const Variable* input) {
      return input->definition || (!is_state(*input) && !input->is_set_by_event);
    };
    return !read_.contains(&variable) && std::ranges::all_of(translation_.inputs(variable.initial), stays);
  }

  void add(const Variable& variable) {
    using Role = Variable::Role;
    const auto declare = [&](Section& section, const char* keyword, Expr value) {
      const bool is_implied = &section == &states_ && value->is(0);
      section.push_back(
          {fmt::format("{} {}{}", keyword, variable.name, is_implied ? "" : " = " + formula(value)), variable.remark});
    };
    if (!variable.ends.empty()) {
      flows_.push_back(
          {fmt::format("{}: {} at {}", variable.name, spelled(variable.ends), formula(variable.definition)),
           variable.remark});
    } else if (variable.definition == variable.self ||
               (variable.definition && variable.definition->is_constant() && !variable.assignment_rule)) {
      declare(constants_, "let", variable.definition);
    } else if (variable.definition) {
      const bool is_result =
          variable.role == Role::species || (variable.role == Role::parameter && !read_.contains(&variable));
      declare(variable.role == Role::species ? species_ : definitions_, is_result ? "output" : "let",
              variable.definition);
    } else if (is_state(variable)) {
      declare(states_, variable.is_people ? "compartment" : "state", variable.initial);
    } else if (is_mere_constant(variable)) {
      declare(constants_, has_state_ ? "let" : "output", variable.initial);
    } else {
      declare(parameters_, "param", variable.initial);
    }
    if (variable.derivative)
      equations_.push_back({fmt::format("{}' = {}", variable.name, formula(variable.derivative))});
  }

  void add(const EventStatement& event) {
    std::vector<std::string> actions;
    for (const auto& [target, value] : event.actions) actions.push_back(target->name + " = " + formula(value));
    events_.push_back(
        {fmt::format("{} {}: {}", event.is_timed ? "at" : "when", formula(event.cue), join(actions, ", ")),
         event.remark});
  }

  [[nodiscard]] Section roles() const {
    Section section;
    const auto add_role = [&](const std::string& keyword, const std::vector<std::string>& ids) {
      std::vector<std::string> names;
      for (const std::string& id : ids) {
        const auto found = translation_.by_id.find(id);
        if (found != translation_.by_id.end() && is_state(*found->second)) names.push_back(found->second->name);
      }
      if (!names.empty()) section.push_back({keyword + " " + join(names, ", ")});
    };
    add_role("infected", translation_.document.infected);
    add_role("susceptible", translation_.document.susceptible);
    return section;
  }

  /// SBML has no time span, but `epic export` leaves one in an annotation.
  [[nodiscard]] Section time_span() const {
    const Document& document = translation_.document;
    const auto is_made_of = [](const std::string& text, const char* characters) {
      return !text.empty() && text.find_first_not_of(characters) == std::string::npos;
    };
    if (!is_made_of(document.run_end, "0123456789.e+-") || !is_made_of(document.run_step, "0123456789.e+-")) return {};
    return {{fmt::format("time {} to {}{}", is_made_of(document.run_date, "0123456789-") ? document.run_date : "0",
                         document.run_end, document.run_step == "1" ? "" : " step " + document.run_step)}};
  }

  Translation& translation_;
  std::set<const Variable*> read_;
  std::set<std::string> called_;
  std::size_t length_ = 0;
  bool has_state_ = false;
  Section parameters_, constants_, states_, species_, definitions_, flows_, equations_, events_;
};

}  // namespace

std::string listing(Translation& translation) { return Lister(translation).text(); }

}  // namespace epic::sbml
