// What a caller changes about a model and asks of it, and how the values of its options are read. Their errors are
// errors of usage. An option is named as for `option()`: "until".
#pragma once

#include <variant>

#include "compiler/model/model.hpp"
#include "compiler/syntax/tree.hpp"

namespace epic::sema {

/// A number in the model's own units, or the text of an expression: `2*gamma`, `4 weeks`, `2020-03-09`.
using OptionValue = std::variant<double, std::string>;

struct NamedValue {
  /// A parameter or an initial value, whole or at some levels: `beta`, `I[adult]`.
  std::string name;
  OptionValue value;
};

struct BuildOptions {
  std::string scenario = "baseline";
  std::optional<OptionValue> until = {}, step = {};
  /// Whether the model may be run at other values than those it is built with. A stay with a standard deviation then
  /// gets spare stages.
  bool parameters_may_change = true;
  /// Overrides of declared values, applied in order.
  std::vector<NamedValue> params = {};
  /// Expressions to compile with the model, into `Model::requested`: first `columns`, then `requests`. A column `date`
  /// is passed over unless the model declares that name, since the calendar's column is always there.
  std::vector<syntax::Term> columns = {}, requests = {};
  /// For `Model::metrics`.
  std::vector<syntax::Term> metrics = {};
};

/// From `NAME=VALUE`.
NamedValue split_named_value(const std::string& text);

/// Expressions separated by commas.
std::vector<syntax::Term> terms_from_option(std::string_view name, const std::string& text);
/// A time, duration or date, in the model's unit of time.
double time_from_option(const Timeline& timeline, std::string_view name, const OptionValue& value);
/// Any constant expression, in the model's unit of time.
double number_from_option(const Timeline& timeline, std::string_view name, const OptionValue& value);

/// A number as text that reads back exactly.
std::string text_of(const OptionValue& value);

}  // namespace epic::sema
