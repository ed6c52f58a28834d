// Flow statements: their ends, where they exist, and their rate.
#include <algorithm>
#include <cmath>

#include "compiler/sema/stratify.hpp"
#include "compiler/support/wording.hpp"

namespace epic::sema {
namespace {

using FlowKind = syntax::Flow::Kind;
using Ends = std::vector<syntax::End>;

Indices bind_ends(Builder& builder, const Ends& sources, const Ends& targets, Scope& scope) {
  std::vector<const Term*> places, subscripts;
  for (const Ends* side : {&sources, &targets}) {
    for (const syntax::End& end : *side) {
      places.push_back(&end.place);
      for (const Term& subscript : end.place.subscripts) subscripts.push_back(&subscript);
    }
  }
  Indices indices = bind_indices(builder, subscripts, scope);
  std::ranges::copy(bind_strata(builder, places, scope), std::back_inserter(indices));
  return indices;
}

/// `S, I -> …` stands for one flow from each source.
std::vector<Ends> source_groups(const syntax::Flow& statement) {
  if (!statement.separate_sources) return {statement.sources};
  std::vector<Ends> groups;
  for (const syntax::End& end : statement.sources) groups.push_back({end});
  return groups;
}

std::string spelled(const Ends& ends) {
  std::vector<std::string> names;
  for (const syntax::End& end : ends) {
    // The name may have taken the place of `everyone`.
    const std::string_view text = end.place.span.text();
    names.push_back(fmt::format("{}{}{}", end.count == 1 ? "" : exact_number(end.count) + " ", end.place.name.text,
                                text.substr(end.place.name.span.text().size())));
  }
  return join(names, " + ");
}

void check_form(Builder& builder, const syntax::Flow& statement) {
  if (statement.sources.empty() && statement.targets.empty()) {
    fail(Code::bad_flow, statement.span, "this flow has neither a source nor a target");
  }
  if (statement.kind == FlowKind::total && statement.separate_sources) {
    fail(Code::bad_flow, statement.amount.span, "a flow from several sources needs a rate for each person",
         fmt::format("write `at {} each`", statement.amount.span.text()));
  }
  const bool one_source = statement.separate_sources || statement.sources.size() == 1;
  if (statement.kind != FlowKind::total &&
      (!one_source || std::ranges::any_of(statement.sources, [](const auto& end) { return end.count != 1; }))) {
    fail(Code::bad_flow, statement.span,
         fmt::format("`{}` is about the people in one source, and this flow has {}",
                     statement.kind == FlowKind::each ? "each" : "after",
                     statement.sources.empty() ? "none" : "several"),
         "give the total rate with `at`");
  }
  if (statement.kind == FlowKind::each && statement.amount.kind != Term::Kind::product &&
      time_power(builder, statement.amount) > 0) {
    fail(Code::reciprocal_time, statement.amount.span,
         fmt::format("`{}` is a length of time, but a rate belongs here", statement.amount.span.text()),
         fmt::format("write `after mean {}`", statement.amount.span.text()));
  }
}

class FlowBuilder {
 public:
  FlowBuilder(Builder& builder, const syntax::Flow& statement, const Ends& sources)
      : builder_(builder), pool_(builder.pool), statement_(statement), sources_(sources) {
    const std::string ends = spelled(sources) + (sources.empty() ? "->" : " ->") +
                             (statement.targets.empty() ? "" : " ") + spelled(statement.targets);
    flow_ = {.name = statement.label ? statement.label->name.text : "", .span = statement.span};
    flow_.label = flow_.name.empty() ? ends : flow_.name;
    flow_.is_reversible = is_marked_reversible(statement.span);
    flow_.loops = shape_of(bind_ends(builder, sources, statement.targets, scope_));
    check_loop_size(builder, flow_.loops, statement.span);
    // An inflow is shared among the levels of a stratum, so it is not a matter of one level.
    if (!sources.empty()) offer_indices(builder, scope_);
  }

  /// Returns the rate of all stages together.
  Expr add_to_model() {
    const bool ends_are_sound = builder_.attempt(statement_.span, [&] { find_ends(); });
    guard_ = exists_;
    if (statement_.where) {
      const Term& term = *statement_.where;
      const Expr narrowed = compile(builder_, term, scope_.given(exists_));
      guard_ = logical_and(exists_, narrowed);
      exists_ = logical_and(exists_, in_flow(level_condition, term, narrowed));
    }
    if (!ends_are_sound && flow_.loops) throw AlreadyReported();
    const Expr amount = compile_amount();
    const Expr sd = statement_.sd ? compile_sd(amount) : nullptr;
    if (!ends_are_sound) throw AlreadyReported();
    if (has_shares(statement_)) compile_shares();
    if (statement_.kind == FlowKind::exactly || (statement_.is_staged() && first_source_->quantity->stage))
      return add_stay({amount, sd});

    const Expr per_person = statement_.kind == FlowKind::each   ? amount
                            : statement_.kind == FlowKind::mean ? power(amount, -1)
                                                                : nullptr;
    for (const auto& [place, count] : changes_) {
      if (!per_person && count < 0) warn_if_source_is_missing(builder_, statement_, only_if(exists_, amount), place);
    }
    if (statement_.kind == FlowKind::each) warn_if_source_is_doubled(builder_, statement_, amount, *first_source_);
    const Expr total = only_if(exists_, per_person ? multiply(per_person, people_in(*first_source_)) : amount);
    flow_.rate = total;
    const Place* staged = staged_source();
    if (staged) {
      const Expr stage = index_value(pool_, staged->quantity->stage);
      const Expr each = per_person ? per_person : per_capita(amount, people_in(*staged));
      flow_.rate = only_if(exists_, multiply(each, staged->at(pool_, stage)));
      flow_.loops |= stage->shape;
    }
    flow_.sources = ends_of(-1, staged);
    flow_.targets = ends_of(1, staged);
    // With shares, `changes_` has the targets in their order.
    for (std::size_t i = 0; has_shares(statement_) && i < arrivals_.size(); ++i)
      flow_.targets[i].count = arrivals_[i].count;
    for (Flow& part : split_by_shares(flow_)) {
      // Those whose share is to stay where they are count as having moved, but change nothing.
      if (part.sources.size() == 1 && part.targets.size() == 1 && part.sources[0].place == part.targets[0].place)
        part.sources.clear(), part.targets.clear();
      builder_.model.flows.push_back(std::move(part));
    }
    return total;
  }

 private:
  struct Change {
    Place place;
    double count;
  };

  Expr people_in(const Place& place) const { return amount_of(pool_, *place.quantity, place.subscripts); }

  /// The compiled `term` at the flow's level, by one of the readings of a stratified model.
  Expr in_flow(Expr (*reading)(Builder&, Expr, const Usage&), const Term& term, Expr written, bool may_infect = true) {
    Usage usage{.scope = scope_, .span = term.span, .is_infection = may_infect && is_infection(builder_, statement_)};
    usage.reads_index = reads_stratum_index(builder_, term, scope_) ||
                        (statement_.where && reads_stratum_index(builder_, *statement_.where, scope_));
    for (const auto& [place, count] : changes_) {
      // Of a cell and a virus that are both used up, it is the cell that is infected.
      const Place*& end = count < 0 ? usage.source : usage.target;
      if (!end || builder_.strata.infection.drivers.contains(end->quantity->name)) end = &place;
    }
    return reading(builder_, with_current_counts(builder_, written, term.span, "a flow"), usage);
  }

  Expr add_stay(StayLength length) {
    const Place& source = *first_source_;
    if (builder_.find(source.quantity->name)->stay != &statement_) throw AlreadyReported();
    if (source.at(pool_)->shape != flow_.loops) {
      fail(Code::bad_stay, statement_.span, "a staged or fixed stay must have one target for each level of its source",
           "the target has an index that the source lacks");
    }
    // Those who return to the source start their stay again, so they do not cancel against those who leave it.
    flow_.targets = arrivals_;
    return statement_.is_staged() ? add_stages(builder_, flow_, source, length, exists_)
                                  : add_fixed_stay(builder_, statement_, flow_, source, length.mean, exists_);
  }

  void compile_shares() {
    Exprs shares;
    for (std::size_t i = 0; i < arrivals_.size(); ++i) {
      if (const auto& share = statement_.targets[i].share) {
        Scope scope = scope_.given(guard_);
        offer_indices(builder_, scope);
        arrivals_[i].count = in_flow(level_condition, *share, compile(builder_, *share, scope), false);
      }
      shares.push_back(arrivals_[i].count);
    }
    check_shares(builder_, statement_, shares, exists_);
  }

  Expr compile_sd(Expr mean) {
    const Term& term = *statement_.sd;
    const Expr sd = in_flow(level_condition, term, compile_duration(builder_, term, scope_.given(guard_)), false);
    if (first_source_) require_sound_sd(builder_, statement_, *first_source_->quantity, {mean, sd}, exists_);
    return sd;
  }

  /// What stands on both sides of a reaction counts by its net change.
  void find_ends() {
    bool all_found = true;
    for (const Ends* side : {&sources_, &statement_.targets}) {
      for (const syntax::End& end : *side) {
        Place place{};
        all_found &=
            builder_.attempt(end.place.span, [&] { place = compile_place(builder_, end.place, scope_, exists_); });
        if (!all_found) continue;
        if (side == &sources_ && !first_source_) first_source_ = place;
        if (side != &sources_) arrivals_.push_back({place.at(pool_), pool_.number(end.count)});
        auto same =
            std::ranges::find_if(changes_, [&](const Change& c) { return c.place.at(pool_) == place.at(pool_); });
        if (same == changes_.end() || (side != &sources_ && has_shares(statement_)))
          same = changes_.insert(changes_.end(), {place, 0});
        same->count += side == &sources_ ? -end.count : end.count;
      }
    }
    if (!all_found) throw AlreadyReported();
    std::erase_if(changes_, [](const Change& change) { return change.count == 0; });
    if (changes_.empty() && !statement_.separate_sources && !statement_.is_one_of_several) {
      fail(Code::bad_flow, statement_.span, "this flow ends where it starts, so it changes nothing");
    }
    if (sources_.size() == 1 && changes_.size() == 2 && changes_[0].place.quantity == changes_[1].place.quantity &&
        changes_[0].count == -changes_[1].count) {
      require_difference(changes_[0].place.subscripts, changes_[1].place.subscripts);
    }
  }

  void require_difference(const Exprs& from, const Exprs& to) {
    Expr same = pool_.number(1);
    for (std::size_t i = 0; i < from.size(); ++i) {
      const Expr gap = subtract(from[i], to[i]);
      same = logical_and(same, gap->is_constant() ? pool_.number(gap->is(0)) : compare(Op::equal, from[i], to[i]));
    }
    exists_ = logical_and(exists_, logical_not(same));
  }

  Expr compile_amount() {
    const Term& term = statement_.amount;
    const bool is_stay = statement_.kind == FlowKind::mean || statement_.kind == FlowKind::exactly;
    const Scope scope = scope_.given(guard_);
    const Expr amount = in_flow(statement_.kind == FlowKind::total ? level_part : level_rate, term,
                                is_stay ? compile_duration(builder_, term, scope) : compile(builder_, term, scope));
    if (is_stay && !amount->has(trait::varying)) {
      builder_.require(compare(Op::less, pool_.number(0), amount), exists_, term.span,
                       fmt::format("the stay `{}` must be longer than zero", term.span.text()));
    }
    return amount;
  }

  const Place* staged_source() const {
    const Place* staged = nullptr;
    for (const Change& change : changes_) {
      if (change.count > 0 || !change.place.quantity->stage) continue;
      if (staged)
        fail(Code::bad_stay, statement_.span, "a reaction can take from only one compartment that has stages");
      staged = &change.place;
    }
    return staged;
  }

  /// The ends on one side. Within the `staged` compartment people keep their stage; elsewhere they start at the first.
  std::vector<End> ends_of(double sign, const Place* staged) const {
    std::vector<End> ends;
    for (const auto& [place, count] : changes_) {
      const bool keeps_stage = staged && place.quantity == staged->quantity;
      if (count * sign > 0) {
        ends.push_back({place.at(pool_, keeps_stage ? index_value(pool_, place.quantity->stage) : nullptr),
                        pool_.number(count * sign)});
      }
    }
    return ends;
  }

  Builder& builder_;
  Pool& pool_;
  const syntax::Flow& statement_;
  const Ends& sources_;
  Flow flow_;
  Scope scope_;
  Expr exists_ = pool_.number(1);
  /// The same, in the terms that the rate is written in.
  Expr guard_ = nullptr;
  std::optional<Place> first_source_;
  std::vector<Change> changes_;
  std::vector<End> arrivals_;
};

/// Calls `action` with each flow that a statement stands for, and its sources.
void for_each_flow(Builder& builder, const syntax::Flow& statement,
                   const std::function<void(const syntax::Flow&, const Ends&)>& action) {
  for (const syntax::Flow& flow : flows_of(builder, statement)) {
    for (const Ends& sources : source_groups(flow)) action(flow, sources);
  }
}

/// The indices that all the flows of a statement run over, and the shape of those that `stratify` added.
std::pair<Indices, Shape> shared_indices(Builder& builder, const syntax::Flow& statement) {
  std::optional<Indices> shared;
  Shape gained = 0;
  for_each_flow(builder, statement, [&](const syntax::Flow& flow, const Ends& sources) {
    Scope scope;
    const Indices own = bind_ends(builder, sources, flow.targets, scope);
    if (!shared) shared = own;
    std::erase_if(*shared, [&](const Index* index) { return !(shape_of(own) & index->shape()); });
    gained |= shape_of(indices_of_strata(builder, scope.own));
  });
  return {*shared, gained & shape_of(*shared)};
}

}  // namespace

Place compile_place(Builder& builder, const Term& term, const Scope& scope, Expr& exists) {
  Entry* entry = builder.find(term.name.text);
  if (!entry && term.name.text != "N" && term.name.text != "t") unknown_name(builder, term.name);
  if (!entry || !entry->is_state()) {
    fail(Code::wrong_kind, term.name.span, fmt::format("`{}` is not a compartment or a state", term.name.text),
         "people move only between names declared with `compartment` or `state`; a share goes before its target, as in "
         "`p*D`");
  }
  Quantity& quantity = quantity_of(builder, *entry);
  return {&quantity, subscripts_of_place(builder, term, quantity.indices, scope, &exists)};
}

const Indices& flow_indices(Builder& builder, Entry& entry) {
  builder.once(entry.shaping, entry.name, [&] {
    std::tie(entry.indices, entry.gained) = shared_indices(builder, *entry.flow);
    const Term& label = *entry.flow->label;
    if (label.subscripts.empty()) return;
    Indices stated = declared_indices(builder, label.subscripts);
    const Shape unstated = entry.gained & ~shape_of(stated);
    std::ranges::copy_if(entry.indices, std::back_inserter(stated),
                         [&](const Index* index) { return unstated & index->shape(); });
    if (shape_of(stated) != shape_of(entry.indices)) {
      fail(Code::indices, label.span, "these are not the indices on the two ends of the flow",
           "the name needs no indices here");
    }
    entry.indices = stated;
  });
  return entry.indices;
}

Expr add_flow(Builder& builder, const syntax::Flow& statement) {
  check_form(builder, statement);
  warn_if_shares_are_off(builder, statement);
  const Shape shared = shape_of(shared_indices(builder, statement).first);
  Exprs rates;
  for_each_flow(builder, statement, [&](const syntax::Flow& flow, const Ends& sources) {
    Scope scope;
    const Shape own = shape_of(bind_ends(builder, sources, flow.targets, scope));
    rates.push_back(sum_over(own & ~shared, FlowBuilder(builder, flow, sources).add_to_model()));
  });
  return add(builder.pool, rates);
}

Expr flow_rate(Builder& builder, Entry& entry) {
  const Indices& indices = flow_indices(builder, entry);
  builder.once(entry.valuing, entry.name, [&] {
    entry.value = named(entry.name.text, add_flow(builder, *entry.flow), as_subscripts(builder.pool, indices));
  });
  return entry.value;
}

}  // namespace epic::sema
