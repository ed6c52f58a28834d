#include "compiler/sema/restated_flows.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "compiler/sema/builder.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {
namespace {

std::string ends_as_written(const syntax::Flow& flow) {
  std::string text;
  for (const auto* side : {&flow.sources, &flow.targets}) {
    for (const syntax::End& end : *side) text.append(end.place.span.text()) += ',';
    text += '>';
  }
  std::erase(text, ' ');
  return text;
}

std::set<std::string> names_in_rate(const syntax::Flow& flow) {
  std::set<std::string> names;
  for_each_term(flow.amount, [&](const syntax::Term& term) { names.insert(term.name.text); });
  names.erase("");
  return names;
}

bool restates(const syntax::Flow& flow, const syntax::Flow& old) {
  if (flow.label) {
    const std::string &name = flow.label->name.text, &old_name = old.label->name.text;
    // A near miss is taken for a typo, but a suffix, as in `infection2`, for a second flow that is meant.
    return !did_you_mean(name, {old_name}).empty() && (!name.starts_with(old_name) || name == old_name + "s");
  }
  const std::set<std::string> old_names = names_in_rate(old);
  return !old_names.empty() && std::ranges::includes(names_in_rate(flow), old_names);
}

}  // namespace

void warn_of_restated_flows(const syntax::File& base, const syntax::File& top, Diagnostics& diagnostics) {
  std::set<std::string> old_names, new_names;
  for (const syntax::Flow& flow : top.flows) {
    if (flow.label) new_names.insert(flow.label->name.text);
  }
  std::map<std::string, const syntax::Flow*> kept;
  for (const syntax::Flow& flow : base.flows) {
    if (!flow.label) continue;
    old_names.insert(flow.label->name.text);
    if (!new_names.contains(flow.label->name.text)) kept.emplace(ends_as_written(flow), &flow);
  }
  for (const syntax::Flow& flow : top.flows) {
    if (flow.where || (flow.label && old_names.contains(flow.label->name.text))) continue;
    const auto old = kept.find(ends_as_written(flow));
    if (old == kept.end() || !restates(flow, *old->second)) continue;
    const std::string& name = old->second->label->name.text;
    diagnostics.push_back(
        {Code::restated_flow, flow.label ? flow.label->span : flow.span,
         fmt::format("this flow is added to `{}`, which has the same ends", name),
         fmt::format("to replace it, start with `{}:`; to have both, give this one another name", name)});
  }
}

}  // namespace epic::sema
