// `everyone`: one statement that stands for a flow or an action of each compartment.
#include <algorithm>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {
namespace {

/// A flow named `everyone_leaves` gives `S_leaves`, `I_leaves` and so on.
constexpr std::string_view keyword = "everyone", name_prefix = "everyone_";

void each_term(Term& term, const std::function<void(Term&)>& action) {
  for (Term& subscript : term.subscripts) each_term(subscript, action);
  for (Term& part : term.parts) each_term(part, action);
  action(term);
}

std::vector<Term*> terms_in(syntax::Flow& flow) {
  std::vector<Term*> terms{&flow.amount};
  for (auto* side : {&flow.sources, &flow.targets}) {
    for (syntax::End& end : *side) terms.insert(terms.end(), {&end.place, end.share ? &*end.share : nullptr});
  }
  for (auto* term : {&flow.sd, &flow.where}) terms.push_back(*term ? &**term : nullptr);
  std::erase(terms, nullptr);
  return terms;
}

std::vector<Term*> terms_in(syntax::Action& action) {
  if (!action.source) return {&action.target, &action.value};
  return {&*action.source, &action.target, &action.value};
}

bool reads_everyone(Builder& builder, const Term& root) {
  bool found = false;
  for_each_term(root, [&](const Term& term) { found |= is_everyone(builder, term); });
  return found;
}

class Everyone {
 public:
  /// `ends` are the statement's places that say `everyone`.
  Everyone(Builder& builder, const std::vector<const Term*>& ends) : builder_(builder), first_(*ends.front()) {
    const bool is_library = first_.span.comes_from(Source::Origin::library);
    for (const syntax::Declaration& declared : builder.file.declarations) {
      const bool is_compartment = declared.kind == syntax::Declaration::Kind::compartment;
      // A library model's flows are for its own compartments, whatever is added to it.
      const bool is_of_library =
          is_compartment ? declared.name.span.comes_from(Source::Origin::library) || declared.was_library_compartment
                         : declared.kind == syntax::Declaration::Kind::state && declared.was_library_compartment;
      if (is_library ? is_of_library : is_compartment) members_.push_back(builder.find(declared.name.text));
    }
    for (const Term* end : ends) {
      check_count(*end);
      for (const Term& subscript : end->subscripts) {
        for_each_term(subscript, [&](const Term& part) { used_.push_back(index_named(builder, part)); });
      }
    }
    for (std::size_t k = 0; k < first_.subscripts.size(); ++k) dimensions_.push_back(dimension_at(ends, k));
    std::erase_if(members_, [&](Entry* member) { return !has_dimensions(*member); });
    if (!members_.empty()) return;
    if (!builder.file.doubtful_names.empty()) throw AlreadyReported();
    fail(Code::bad_flow, first_.span,
         fmt::format("`everyone` stands for each compartment{}, and there is none",
                     dimensions_.empty() ? "" : " with these dimensions"),
         "a `state` is not among them");
  }

  /// A copy of the statement for each compartment, and that compartment's name.
  template <class Statement>
  std::vector<std::pair<Statement, std::string>> copies(const Statement& statement) {
    std::vector<std::pair<Statement, std::string>> all;
    for (Entry* member : members_) {
      Statement& copy = all.emplace_back(statement, member->name.text).first;
      for (Term* root : terms_in(copy)) {
        each_term(*root, [&](Term& term) {
          if (is_everyone(builder_, term)) term = reference_to(*member, term);
        });
      }
    }
    return all;
  }

 private:
  void check_count(const Term& term) const {
    if (term.subscripts.size() == first_.subscripts.size()) return;
    fail(Code::indices, term.span, fmt::format("this needs the same dimensions as `{}`", first_.span.text()));
  }

  int dimension_at(const std::vector<const Term*>& ends, std::size_t k) {
    std::vector<int> possible;
    for (const Entry* member : members_) {
      for (const Index* axis : axes_of(builder_, *member)) {
        if (!std::ranges::count(possible, axis->dimension) && !std::ranges::count(dimensions_, axis->dimension))
          possible.push_back(axis->dimension);
      }
    }
    for (const Term* end : ends) {
      const std::vector<int> meant = dimensions_meant(builder_, end->subscripts[k]);
      if (meant.size() == 1 && end == ends.front()) possible = meant;
      if (!meant.empty()) std::erase_if(possible, [&](int dimension) { return !std::ranges::count(meant, dimension); });
      if (possible.empty() && end != ends.front())
        fail(Code::indices, end->subscripts[k].span,
             fmt::format("this needs the same dimension as `{}`", first_.subscripts[k].span.text()));
    }
    if (possible.size() == 1) return possible.front();
    fail(Code::indices, first_.subscripts[k].span, "it is not clear which dimension this is a level of",
         "write the index, and choose the level with `where`");
  }

  bool has_dimensions(const Entry& member) {
    const Indices axes = axes_of(builder_, member);
    return std::ranges::all_of(dimensions_, [&](int dimension) {
      const auto count = std::ranges::count(axes, dimension, &Index::dimension);
      if (count > 1) {
        fail(Code::indices, first_.span,
             fmt::format("`{}` has the dimension `{}` twice, so this could mean two things", member.name.text,
                         builder_.model.dimensions[dimension].name),
             "write a statement for each compartment");
      }
      return count == 1;
    });
  }

  /// The dimensions that the statement does not name keep their level.
  Term reference_to(const Entry& member, const Term& everyone) {
    check_count(everyone);
    Term reference = everyone;
    reference.name.text = member.name.text;
    reference.subscripts.clear();
    Indices used = used_;

    for (const Index* axis : axes_of(builder_, member)) {
      if (const auto named = std::ranges::find(dimensions_, axis->dimension); named != dimensions_.end()) {
        reference.subscripts.push_back(everyone.subscripts[static_cast<std::size_t>(named - dimensions_.begin())]);
        continue;
      }
      if (builder_.strata.of(axis)) continue;
      const Indices& own = builder_.model.dimensions[axis->dimension].indices;
      const auto free = std::ranges::find_if(own, [&](const Index* index) { return !std::ranges::count(used, index); });
      used.push_back(free == own.end() ? axis : *free);
      reference.subscripts.push_back(
          {.kind = Term::Kind::reference, .span = everyone.span, .name = {used.back()->name, everyone.span}});
    }
    return reference;
  }

  Builder& builder_;
  const Term& first_;
  std::vector<Entry*> members_;
  /// Of the subscripts of `everyone`, and the indices in them.
  std::vector<int> dimensions_;
  Indices used_;
};

std::vector<syntax::Flow> flows_for_everyone(Builder& builder, const syntax::Flow& statement) {
  std::vector<const Term*> ends;
  for (const auto* side : {&statement.sources, &statement.targets}) {
    for (const syntax::End& end : *side) {
      if (is_everyone(builder, end.place)) ends.push_back(&end.place);
    }
  }
  if (ends.empty()) return {};
  const bool leaves = !statement.sources.empty() && std::ranges::any_of(statement.sources, [&](const syntax::End& end) {
    return is_everyone(builder, end.place);
  });
  if ((leaves && statement.sources.size() > 1) || (!leaves && !statement.sources.empty())) {
    fail(Code::bad_flow, ends.front()->span,
         leaves ? "`everyone` must be the only source of its flow"
                : "people cannot go from one compartment to `everyone`",
         "write a flow for each compartment");
  }
  if (ends.size() == 2 && statement.targets.size() == 1 && ends[0]->span.text() == ends[1]->span.text())
    fail(Code::bad_flow, statement.span, "this flow ends where it starts, so it changes nothing");
  if (statement.kind == syntax::Flow::Kind::total && !reads_everyone(builder, statement.amount)) {
    fail(Code::bad_flow, statement.amount.span, "a flow of `everyone` needs a rate for each person",
         leaves ? fmt::format("write `at {} each`", statement.amount.span.text())
                : fmt::format("write `at {}*{}`", statement.amount.span.text(), ends.front()->span.text()));
  }
  const bool names_each = statement.label && statement.label->name.text.starts_with(name_prefix);
  std::vector<syntax::Flow> flows;
  for (auto& [flow, compartment] : Everyone(builder, ends).copies(statement)) {
    flow.is_one_of_several = true;
    if (names_each) flow.label->name.text.replace(0, keyword.size(), compartment);
    flows.push_back(std::move(flow));
  }
  return flows;
}

}  // namespace

bool is_everyone(Builder& builder, const Term& term) {
  return term.kind == Term::Kind::reference && term.name.text == keyword &&
         (!builder.find(term.name.text) || term.span.comes_from(Source::Origin::library));
}

std::vector<const syntax::Flow*> list_flows(Builder& builder) {
  std::vector<const syntax::Flow*> newly_named;
  for (const syntax::Flow& statement : builder.file.flows) {
    std::vector<syntax::Flow> flows;
    if (!builder.attempt(statement.span, [&] { flows = flows_for_everyone(builder, statement); })) {
      if (statement.label) builder.find(statement.label->name.text)->shaping = Resolution::failed;
      continue;
    }
    const bool names_each = !flows.empty() && statement.label && statement.label->name.text.starts_with(name_prefix);
    if (!names_each) builder.flows.push_back(&statement);
    if (flows.empty()) continue;
    const std::vector<syntax::Flow>& kept = builder.flows_of_everyone[&statement] = std::move(flows);
    if (!names_each) continue;
    builder.names.erase(statement.label->name.text);
    for (const syntax::Flow& flow : kept) {
      // A flow of that name replaces this one.
      if (const Entry* other = builder.find(flow.label->name.text); other && other->flow) continue;
      builder.flows.push_back(&flow);
      newly_named.push_back(&flow);
    }
  }
  return newly_named;
}

std::span<const syntax::Flow> flows_of(Builder& builder, const syntax::Flow& statement) {
  const auto found = builder.flows_of_everyone.find(&statement);
  return found == builder.flows_of_everyone.end() ? std::span(&statement, 1)
                                                  : std::span<const syntax::Flow>(found->second);
}

std::vector<syntax::Action> actions_of(Builder& builder, const syntax::Action& statement) {
  std::vector<const Term*> ends;
  if (statement.source && is_everyone(builder, *statement.source)) ends.push_back(&*statement.source);
  if (is_everyone(builder, statement.target)) ends.push_back(&statement.target);
  if (ends.empty()) return {statement};

  if (statement.source && (ends.front() != &*statement.source || !reads_everyone(builder, statement.value))) {
    fail(Code::bad_event, statement.value.span.to(statement.target.span),
         "it is not clear how many this moves from or to each compartment",
         "move a share of each: `move 0.2*everyone[a] from everyone[a] to everyone[a+1]`");
  }
  std::vector<syntax::Action> actions;
  for (auto& [action, compartment] : Everyone(builder, ends).copies(statement)) actions.push_back(std::move(action));
  return actions;
}

}  // namespace epic::sema
