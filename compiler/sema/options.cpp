#include <cmath>
#include <sstream>

#include "compiler/sema/builder.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/parse.hpp"
#include "compiler/tables/text.hpp"

namespace epic::sema {
namespace {

/// Turns `I[65+]` into `I["65+"]`, so that the heading of a column of results can be given back as a name.
std::string with_levels_quoted(const std::string& target) {
  const std::size_t open = target.find('['), close = target.rfind(']');
  if (open == std::string::npos || close == std::string::npos || close < open ||
      target.find_first_of("\"(“‘") != std::string::npos)
    return target;
  std::vector<std::string> levels;
  std::istringstream list(target.substr(open + 1, close - open - 1));
  for (std::string piece; std::getline(list, piece, ',');) {
    const std::string level(tables::trimmed(piece));
    const bool starts_as_number = level.find_first_of("0123456789<>") == 0 && !tables::all_digits(level);
    levels.push_back(starts_as_number ? '"' + level + '"' : level);
  }
  return target.substr(0, open + 1) + join(levels, ",") + target.substr(close);
}

/// A number needs no parsing, but gets a source too, for messages to quote.
std::vector<syntax::Term> terms_of(std::string_view name, const OptionValue& value, std::string_view subject = {}) {
  const SourcePtr source = option_source(name, text_of(value), subject);
  const double* number = std::get_if<double>(&value);
  if (!number) return syntax::parse_terms(source);
  const Span whole{source, 0, source->text.size()};
  if (std::isnan(*number)) fail(Code::usage, whole, "this value is not a number");
  return {{.span = whole, .value = *number}};
}

double constant_from_option(const Timeline& timeline, std::string_view name, const OptionValue& value, bool is_time) {
  return as_usage_error([&] {
    const syntax::File nothing;
    Diagnostics diagnostics;
    Builder builder(nothing, diagnostics, background_context());
    builder.model.timeline = timeline;
    double number = 0;
    builder.attempt({}, [&] {
      const std::vector<syntax::Term> terms = terms_of(name, value);
      if (terms.size() > 1)
        fail(Code::syntax, terms[1].span, fmt::format("{} takes one value", option(name)),
             "the decimal mark is a point");
      if (is_time) compile_duration(builder, terms[0], {});
      number = fixed_number(builder, terms[0], option(name));
    });
    if (has_errors(diagnostics)) throw Failure(diagnostics);
    return number;
  });
}

}  // namespace

std::string text_of(const OptionValue& value) {
  const double* number = std::get_if<double>(&value);
  return number ? exact_number(*number) : std::get<std::string>(value);
}

NamedValue split_named_value(const std::string& text) {
  // A quoted level may hold an equals sign of its own.
  const std::size_t equals = text.find('=', text.find('[') < text.find('=') ? text.find(']') : 0);
  if (equals == std::string::npos)
    fail(Code::usage, {}, fmt::format("{} takes NAME=VALUE, not `{}`", option("params"), text));
  return {text.substr(0, equals), text.substr(equals + 1)};
}

std::vector<syntax::Term> terms_from_option(std::string_view name, const std::string& text) {
  return as_usage_error([&] { return terms_of(name, text); });
}

double time_from_option(const Timeline& timeline, std::string_view name, const OptionValue& value) {
  return constant_from_option(timeline, name, value, true);
}

double number_from_option(const Timeline& timeline, std::string_view name, const OptionValue& value) {
  return constant_from_option(timeline, name, value, false);
}

void add_override(Builder& builder, const NamedValue& given) {
  const auto target = terms_of("params", with_levels_quoted(given.name));
  const auto value = terms_of("params", given.value, given.name);
  if (target.size() != 1 || value.size() != 1 || target[0].kind != Term::Kind::reference) {
    fail(Code::usage, {},
         fmt::format("{} takes one NAME=VALUE, not `{}={}`", option("params"), given.name, text_of(given.value)),
         fmt::format("repeat {} for several; the decimal mark is a point", option("params")));
  }
  const Name& name = target[0].name;
  Entry* entry = builder.find(name.text);
  if (!entry || (!entry->is_parameter() && !entry->is_state())) {
    if (builder.doubtful_names.contains(name.text)) return;
    if (entry && entry->declaration) {
      fail(Code::usage, name.span, fmt::format("`{}` is worked out from other values, so it cannot be set", name.text),
           fmt::format("it is `{}`; set what that reads", entry->declaration->value->span.text()));
    }
    std::vector<std::string> names;
    for (const auto& declaration : builder.file.declarations) {
      if (declaration.kind != syntax::Declaration::Kind::let && declaration.kind != syntax::Declaration::Kind::output)
        names.push_back(declaration.name.text);
    }
    fail(Code::usage, name.span, fmt::format("`{}` is no parameter or initial value of the model", name.text),
         did_you_mean(name.text, names, "it has " + quoted_list(names)));
  }
  if (target[0].subscripts.empty()) {
    entry->overriding_value = value[0];
    entry->level_overrides.clear();
  } else {
    entry->level_overrides.emplace_back(target[0], value[0]);
  }
}

}  // namespace epic::sema
