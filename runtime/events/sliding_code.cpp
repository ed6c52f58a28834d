#include "runtime/events/sliding_code.hpp"

#include <cmath>

#include "compiler/symbolic/differentiate.hpp"

namespace epic::events {
namespace {

/// The same element of an array that lies `by` further on in its bank.
Expr moved_on(Expr place, std::size_t by) {
  Symbol array = *place->symbol;
  array.offset += by;
  return element(*place->pool, place->pool->add_symbol(array), place->args);
}

Rewriter along_motion(const Model& model) {
  Pool& pool = *model.pool;
  const Expr pace = element(pool, pool.add_symbol({"pace", Bank::direction, 2 * model.state_size}));
  return differentiator([pace](Expr e) -> Expr {
    return e == e->pool->time() ? pace : e->op == Op::element ? along_direction(e) : nullptr;
  });
}

Rewriter gross_of(const Model& model) {
  return Rewriter([states = model.state_size](Expr e, Rewriter& gross) -> Expr {
    switch (e->op) {
      case Op::constant: return e->pool->number(std::abs(e->value));
      case Op::named: return gross(e->args[0]);
      case Op::add:
      case Op::sum: return nullptr;
      case Op::select: return select(e->args[0], gross(e->args[1]), gross(e->args[2]));
      case Op::multiply: {
        Exprs factors;
        for (Expr factor : e->args) factors.push_back(gross(factor));
        return multiply(*e->pool, factors, std::abs(e->value), std::abs(e->divisor));
      }
      default:
        const bool is_rate = e->op == Op::element && e->symbol->bank == Bank::direction && e->symbol->offset < states;
        return is_rate ? moved_on(e, states) : call(Function::abs, {e});
    }
  });
}

codegen::KernelSource rates_of_conditions(const std::string& name, const Model& model,
                                          const std::vector<passes::Condition>& conditions, int order) {
  codegen::KernelSource source{name};
  Rewriter in_time = along_motion(model), gross = gross_of(model);
  for (const bool is_gross : {false, true}) {
    for (const passes::Condition& each : conditions) {
      Expr rate = each.argument->has(trait::memory) ? model.pool->number(0) : in_time(each.argument);
      if (order == 2) rate = in_time(rate);
      source.append(is_gross ? gross(rate) : rate, model.pool->indices(each.shape));
    }
  }
  return source;
}

}  // namespace

codegen::KernelSource speed_source(const Model& model, const std::vector<passes::Condition>& conditions) {
  return rates_of_conditions("speeds", model, conditions, 1);
}

codegen::KernelSource size_source(const Model& model, const std::vector<passes::Condition>& conditions) {
  codegen::KernelSource source{"sizes"};
  // The terms of `log(H/beds)` are small at its threshold, but not its change with the last digit of `H`.
  Rewriter by_digits =
      differentiator([](Expr e) { return e->op == Op::element && e->symbol->bank == Bank::state ? e : nullptr; });
  Rewriter gross = gross_of(model);
  for (const passes::Condition& each : conditions)
    source.append(add(gross(each.argument), gross(by_digits(each.argument))), model.pool->indices(each.shape));
  return source;
}

SlidingCode::SlidingCode(const Dynamics& dynamics) : model(dynamics.model), layout{dynamics.piecewise.parameter_size} {
  passes::Piecewise piecewise = dynamics.piecewise;
  std::vector<Column> shown = dynamics.shown;
  piecewise.observed.clear();
  for (const Column& column : shown) piecewise.observed.push_back(column.value);
  passes::TimeSharing shared = passes::share_time(piecewise, *model.pool);
  for (std::size_t i = 0; i < shown.size(); ++i) shown[i].value = shared.means.observed[i];
  parameter_size = shared.means.parameter_size;
  conditions = std::move(shared.conditions);
  derivatives_ = shared.means.derivatives;
  for (const passes::Condition& each : conditions)
    elements.insert(elements.end(), static_cast<std::size_t>(model.pool->combinations(each.shape)), &each);

  codegen::KernelSource gross_flows{"gross", derivatives_, model.state_size};
  Rewriter gross_rate = gross_of(model);
  for (Store& store : gross_flows.stores) store.value = gross_rate(store.value);
  std::vector<codegen::KernelSource> all = sources(model, shared.means, conditions, true);
  all.insert(all.begin(), {gross_flows, column_source(shown)});
  const std::vector<codegen::Kernel> kernels = codegen::compile_kernels(all);
  gross = kernels[0];
  columns = kernels[1];
  link(shared.means, std::span(kernels).subspan(2));
}

const SlidingCode::SecondOrder& SlidingCode::second_order() const {
  std::call_once(second_compiled_, [&] {
    codegen::KernelSource changes{"second_derivatives", {}, 2 * model.state_size};
    Rewriter in_time = along_motion(model), gross_rate = gross_of(model);
    for (const Store& store : derivatives_) {
      const Expr change = in_time(store.value);
      if (change->is(0)) continue;
      changes.stores.push_back({store.target, change, store.loops});
      changes.stores.push_back({moved_on(store.target, model.state_size), gross_rate(change), store.loops});
    }
    const auto kernels =
        codegen::compile_kernels({changes, rates_of_conditions("accelerations", model, conditions, 2)});
    second_ = {kernels[0], kernels[1]};
  });
  return second_;
}

}  // namespace epic::events
