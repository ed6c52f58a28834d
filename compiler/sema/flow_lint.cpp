// Flows that are valid, but probably not what their author meant.
#include <algorithm>
#include <cmath>

#include "compiler/sema/builder.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "compiler/symbolic/vanishing.hpp"

namespace epic::sema {
namespace {

/// Whether `element` may be the flow's source, at any stage. A constant level may coincide with an index, but two
/// different indices, or two different constants, count as different levels.
bool may_be_source(Expr element, const Place& source) {
  if (element->symbol != source.quantity->symbol) return false;
  const std::size_t first = source.quantity->stage ? 1 : 0;
  for (std::size_t axis = 0; axis < source.subscripts.size(); ++axis) {
    const Expr read = element->args[first + axis], own = source.subscripts[axis];
    const bool both_run = read->shape && own->shape, both_named = read->is_constant() && own->is_constant();
    if (read != own && (both_run || both_named)) return false;
  }
  return true;
}

}  // namespace

bool is_marked_reversible(const Span& statement) {
  const std::string_view text = statement.source->text;
  const auto marks = [](std::string_view line) {
    return line.find('#') != std::string_view::npos &&
           line.substr(0, line.find_last_not_of(" \t") + 1).ends_with(reversible_mark);
  };
  if (marks(text.substr(statement.end, text.find('\n', statement.end) - statement.end))) return true;
  const std::size_t line_break = text.rfind('\n', statement.begin);
  if (line_break == std::string_view::npos) return false;
  std::string_view above = text.substr(0, line_break);
  above.remove_prefix(above.rfind('\n') + 1);
  return marks(above) && above[above.find_first_not_of(" \t")] == '#';
}

void warn_if_source_is_missing(Builder& builder, const syntax::Flow& statement, Expr total, const Place& source) {
  const auto is_source = [&](Expr e) { return may_be_source(e, source); };
  // An empty source is below any threshold, so `if I <= cap then r*I else r*cap` takes its first branch.
  const Expr when_empty = Rewriter([&](Expr e, Rewriter&) -> Expr {
    if (e->op != Op::less && e->op != Op::at_most) return nullptr;
    const auto is_threshold = [](Expr side) {
      return !side->has(trait::state) && !(side->is_constant() && side->value <= 0);
    };
    if (vanishes_with(e->args[0], is_source) && is_threshold(e->args[1])) return builder.pool.number(1);
    return vanishes_with(e->args[1], is_source) && is_threshold(e->args[0]) ? builder.pool.number(0) : nullptr;
  })(total);
  if (total->has(trait::memory) || vanishes_with(total, is_source) || vanishes_with(when_empty, is_source)) return;
  const auto written = std::ranges::find(statement.sources, source.quantity->name,
                                         [](const syntax::End& end) { return end.place.name.text; });
  const std::string_view name = written->place.span.text();
  builder.warn(Code::missing_each, statement.amount.span,
               fmt::format("this total rate does not fall to zero when `{}` is empty", name),
               fmt::format("if it is a rate for each person, write `at {0} each`; if it is a number of people, "
                           "write `at min({0}, {1}/1 day)`",
                           statement.amount.span.text(), name));
}

void warn_if_source_is_doubled(Builder& builder, const syntax::Flow& statement, Expr per_person, const Place& source) {
  const Exprs factors = factors_of(per_person);
  if (statement.separate_sources || statement.is_one_of_several ||
      !std::ranges::count(factors, amount_of(builder.pool, *source.quantity, source.subscripts)))
    return;
  builder.warn(Code::missing_each, statement.amount.span,
               fmt::format("this rate already has `{}` as a factor, and `each` multiplies by it again",
                           statement.sources[0].place.span.text()),
               "leave out `each`; if the square is meant, as for crowding, write it out in a total rate");
}

void warn_if_shares_are_off(Builder& builder, const syntax::Flow& statement) {
  const auto& targets = statement.targets;
  if (statement.sources.empty() || targets.size() < 2 || has_shares(statement)) return;
  double sum = 0;
  for (const syntax::End& end : targets) {
    if (end.count >= 1) return;
    sum += end.count;
  }
  if (std::abs(sum - 1) < share_tolerance) return;
  builder.warn(Code::odd_shares, targets.front().place.span.to(targets.back().place.span),
               fmt::format("these shares add up to {}, so the flow {} people", rounded_number(sum, 10),
                           sum < 1 ? "loses" : "creates"),
               "make them add up to 1; those who leave the model can go to a `state`");
}

}  // namespace epic::sema
