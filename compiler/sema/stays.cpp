// Which compartments have a staged or fixed exit; and fixed stays, whose outflow is the delayed inflow times the
// probability of not having left by another exit.
#include <algorithm>

#include "compiler/sema/builder.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "compiler/symbolic/gather.hpp"

namespace epic::sema {
namespace {

/// Gives `rate/source` where the source can be cancelled out of every term, else null.
class Canceller {
 public:
  explicit Canceller(Expr source) : source_(source) {}

  Expr operator()(Expr rate) {
    if (const auto found = done_.find(rate); found != done_.end()) return found->second;
    const Expr rest = cancelled(rate);
    return done_[rate] = rest;
  }

 private:
  Expr cancelled(Expr rate) {
    if (rate == source_ || rate->is(0)) return rate->pool->number(rate == source_);
    if (rate->op == Op::named) return (*this)(rate->args[0]);
    Exprs args = rate->args;
    if (rate->op == Op::multiply) {
      for (Expr& factor : args) {
        if (const Expr rest = (*this)(factor)) return factor = rest, rebuilt(rate, args);
      }
    }
    if (as_factor(rate).base == source_ && as_factor(rate).exponent >= 1) return divide(rate, source_);
    if (rate->op != Op::add && rate->op != Op::select) return nullptr;
    for (std::size_t i = rate->op == Op::select ? 1 : 0; i < args.size(); ++i) {
      args[i] = (*this)(args[i]);
      if (!args[i]) return nullptr;
    }
    return rebuilt(rate, args);
  }

  Expr source_;
  std::unordered_map<Expr, Expr> done_;
};

bool has_other_exits(Builder& builder, const syntax::Flow& stay, const Quantity& compartment) {
  const auto is_it = [&](const Term& place) {
    return place.name.text == compartment.name || is_everyone(builder, place);
  };
  const auto drains = [&](const syntax::Flow* statement) {
    return std::ranges::any_of(flows_of(builder, *statement), [&](const syntax::Flow& flow) {
      return &flow != &stay && std::ranges::any_of(flow.sources, is_it, &syntax::End::place);
    });
  };
  const auto removes = [&](const syntax::Event& event) {
    return std::ranges::any_of(
        event.actions, [&](const auto& action) { return is_it(action.source ? *action.source : action.target); });
  };
  return std::ranges::any_of(builder.flows, drains) || std::ranges::any_of(builder.file.events, removes);
}

void note_stay(Builder& builder, const syntax::Flow& flow, const std::string& compartment) {
  Entry* entry = builder.find(compartment);
  if (!entry || !entry->is_state() || builder.has_enough_errors()) return;
  if (!entry->stay) {
    entry->stay = &flow;
    return;
  }
  builder.diagnostics.push_back(
      {Code::bad_stay, flow.span,
       fmt::format("`{}` already has a staged or fixed exit, on line {}", compartment, entry->stay->span.line()),
       "to split those who leave, give each target its share: `I -> p*D + (1 - p)*R`"});
}

[[noreturn]] void refuse_move_within_stay(Expr place, const Span& move) {
  fail(Code::bad_stay, move,
       fmt::format("people cannot move between strata of `{}` during a fixed stay", place->symbol->name),
       "a stay in stages keeps its progress when people move: `after mean 7 days in 20 stages`");
}

}  // namespace

Expr per_capita(Expr rate, Expr source) {
  if (const Expr exact = Canceller(source)(rate)) return exact;
  Pool& pool = *rate->pool;
  const Expr limit = differentiator([&](Expr e) { return e == source ? pool.number(1) : nullptr; })(rate);
  return select(compare(Op::equal, source, pool.number(0)), limit, divide(rate, source));
}

void find_stays(Builder& builder) {
  for (const syntax::Flow* statement : builder.flows) {
    if (!statement->is_staged() && statement->kind != syntax::Flow::Kind::exactly) continue;
    for (const syntax::Flow& flow : flows_of(builder, *statement)) {
      for (const syntax::End& source : flow.sources) note_stay(builder, flow, source.place.name.text);
    }
  }
}

Expr add_fixed_stay(Builder& builder, const syntax::Flow& statement, Flow exit, const Place& source, Expr duration,
                    Expr exists) {
  Model& model = builder.model;
  Pool& pool = builder.pool;
  const Indices indices = pool.indices(exit.loops);
  const std::string& name = source.quantity->name;
  without(trait::varying, duration, statement.amount.span, "a fixed stay");
  without(trait::varying, exists, statement.span, "where a fixed stay applies");
  const auto remember = [&](Memory::Kind kind, const std::string& what, Expr signal) {
    const std::string text = fmt::format("delay({} {}, {})", what, name, statement.amount.span.text());
    const Expr place = element_at(pool, model.add_parameter_array(text, indices, trait::memory), indices);
    model.memories.push_back({kind, statement.span, place, signal, duration});
    return place;
  };
  FixedStay stay{model.flows.size(), exists, duration, remember(Memory::Kind::arrivals, "arrivals in", nullptr)};
  exit.rate = stay.arrivals;
  if (has_other_exits(builder, statement, *source.quantity)) {
    stay.exposure = every_element(pool, model.add_state({.kind = Quantity::Kind::counter,
                                                         .name = "hazard of " + name,
                                                         .span = statement.span,
                                                         .indices = indices}));
    const Expr before = remember(Memory::Kind::delay, "hazard of", stay.exposure);
    exit.rate = multiply(exit.rate, call(Function::exp, {subtract(before, stay.exposure)}));
  }
  exit.sources = {{source.at(pool), pool.number(1)}};
  model.fixed_stays.push_back(stay);
  return model.flows.emplace_back(std::move(exit)).rate;
}

void complete_fixed_stays(Builder& builder) {
  Model& model = builder.model;
  for (FixedStay& stay : model.fixed_stays) {
    const Flow& exit = model.flows[stay.flow];
    const Expr place = exit.sources[0].place;
    Stores inflow, hazard;
    for (const Flow& flow : model.flows) {
      const auto is_it = [&](const End& end) { return end.place->symbol == place->symbol; };
      if (&flow != &exit && std::ranges::any_of(flow.sources, is_it) && std::ranges::any_of(flow.targets, is_it))
        refuse_move_within_stay(place, flow.span);
      for (const End& end : flow.targets) inflow.push_back({end.place, multiply(end.count, flow.rate), flow.loops});
      for (const End& end : flow.sources) {
        if (&flow != &exit && is_it(end))
          hazard.push_back({end.place, multiply(end.count, per_capita(flow.rate, end.place)), flow.loops});
      }
    }
    for (const Event& event : model.events) {
      for (const Action& action : event.actions) {
        if (action.source && action.source->symbol == place->symbol && action.target->symbol == place->symbol)
          refuse_move_within_stay(place, action.span);
      }
    }
    stay.hazard = gathered(hazard, place);
    std::ranges::find(model.memories, stay.arrivals, &Memory::place)->signal =
        only_if(stay.exists, gathered(inflow, place));
  }
}

}  // namespace epic::sema
