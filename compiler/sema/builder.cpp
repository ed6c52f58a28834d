#include "compiler/sema/builder.hpp"

#include <algorithm>

#include "compiler/sema/load.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {

Shape Scope::taken() const {
  Shape shape = implied ? shape_of(*implied) : 0;
  for (const auto& [name, value] : locals) shape |= value->shape;
  return shape;
}

Scope Scope::given(Expr condition) const {
  // A guard cannot vary in time. From `a and b`, whichever side is constant is still kept.
  if (condition->has(trait::varying)) {
    const bool both = condition->op == Op::select && condition->args[2]->is(0);
    return both ? given(condition->args[0]).given(condition->args[1]) : *this;
  }
  Scope narrowed = *this;
  narrowed.guard = guard ? logical_and(guard, condition) : truth(condition);
  return narrowed;
}

Entry* Builder::find(const std::string& name) {
  const auto found = names.find(name);
  return found == names.end() ? nullptr : &found->second;
}

void Builder::excuse_if_doubtful(const std::string& name) const {
  if (doubtful_names.contains(name)) throw AlreadyReported();
}

bool Builder::has_enough_errors() const {
  return diagnostics.size() > limits::messages &&
         std::cmp_greater(
             std::ranges::count(diagnostics, false, [](const Diagnostic& d) { return is_warning(d.code); }),
             limits::messages);
}

bool Builder::attempt(const Span& place, const std::function<void()>& work) {
  context.check_stop();
  if (has_enough_errors()) return false;
  const std::size_t outer_trail = trail.size(), outer_depth = depth;
  try {
    work();
    return true;
  } catch (const Failure& failure) {
    for (Diagnostic diagnostic : failure.diagnostics()) {
      if (!diagnostic.span.source) diagnostic.span = place;
      diagnostics.push_back(std::move(diagnostic));
    }
  } catch (const AlreadyReported&) {
    if (!has_errors(diagnostics)) throw std::logic_error("an error went unreported");
  }
  trail.resize(outer_trail);
  depth = outer_depth;
  return false;
}

void Builder::once(Resolution& resolution, const Name& name, const std::function<void()>& work) {
  if (resolution == Resolution::started) {
    std::vector<std::string> loop(std::ranges::find(trail, name.text), trail.end());
    loop.push_back(name.text);
    const bool through_total = std::ranges::find(loop, "N") != loop.end() && !find("N");
    fail(Code::cycle, name.span,
         fmt::format("`{}` is defined in terms of itself: {}", name.text, join(loop, " needs ")),
         through_total ? "N is the sum of the compartments; give the size a name of its own: `param size = 1000`" : "");
  }
  if (resolution == Resolution::waiting) {
    if (trail.size() > limits::expression_depth / 2) {
      fail(Code::limit, name.span,
           fmt::format("definitions wait on later ones deeper than the limit of {} levels",
                       limits::expression_depth / 2));
    }
    resolution = Resolution::started;
    trail.push_back(name.text);
    resolution = attempt(name.span, work) ? Resolution::done : Resolution::failed;
    trail.pop_back();
  }
  if (resolution == Resolution::failed) throw AlreadyReported();
}

void Builder::warn(Code code, Span span, std::string message, std::string help) {
  // These advise on how to write a text that, in a translated model, the user never wrote.
  const bool is_about_style = code == Code::missing_each || code == Code::odd_shares || code == Code::stale_parameter ||
                              code == Code::unused_parameter;
  if (diagnostics.size() > limits::messages || (is_about_style && is_translation(span))) return;
  diagnostics.push_back({code, std::move(span), std::move(message), std::move(help)});
}

void Builder::require(Expr condition, Expr exists, Span span, std::string message) {
  const Expr guard = Scope().given(exists).guard;
  model.requirements.push_back(
      {guard ? logical_or(logical_not(guard), condition) : condition, std::move(span), std::move(message)});
}

void for_each_term(const Term& term, const std::function<void(const Term&)>& action) {
  action(term);
  for (const Term& subscript : term.subscripts) for_each_term(subscript, action);
  for (const Term& part : term.parts) for_each_term(part, action);
}

}  // namespace epic::sema
