#include "runtime/events/dynamics.hpp"

namespace epic::events {
namespace {

void append_like(codegen::KernelSource& source, Expr value, Expr place) {
  std::vector<const Index*> indices;
  for (Expr subscript : place->args) indices.push_back(subscript->index);
  source.append(value ? value : place->pool->number(0), indices);
}

std::vector<codegen::KernelSource> sources_of(const Model& model, const passes::Piecewise& piecewise) {
  codegen::KernelSource arguments{"conditions"}, rates{"counted_rates"}, signals{"signals"};
  for (const passes::Switch& each : piecewise.switches) {
    if (each.follows_solution()) append_like(arguments, each.argument, each.latch);
  }
  for (std::size_t i = 0; i < model.counts.size(); ++i)
    append_like(rates, piecewise.counted_rates[i], model.counts[i].place);
  for (const Exprs* parts : {&piecewise.signals, &piecewise.lags}) {
    for (std::size_t i = 0; i < model.memories.size(); ++i) append_like(signals, (*parts)[i], model.memories[i].place);
  }
  return {{"derivatives", piecewise.derivatives, model.state_size}, arguments, rates, signals};
}

}  // namespace

Dynamics::Dynamics(const Model& checked, const Context& context, const std::vector<codegen::KernelSource>& extra)
    : Dynamics(checked, passes::latch_switches(checked), context, extra) {}

Dynamics::Dynamics(const Model& checked, passes::Piecewise latched, const Context& context,
                   const std::vector<codegen::KernelSource>& extra)
    : model(checked), piecewise(std::move(latched)), actions(checked), signs(checked) {
  std::vector<codegen::KernelSource> sources = sources_of(model, piecewise);
  sources.push_back(signs.source());
  const std::size_t first_extra = sources.size();
  std::ranges::copy(extra, std::back_inserter(sources));
  std::ranges::copy(actions.sources(), std::back_inserter(sources));

  const std::vector<codegen::Kernel> kernels = codegen::compile_kernels(sources, 1, context);
  rhs.emplace(piecewise.derivatives, kernels[0]);
  switch_arguments = kernels[1];
  counted_rates = kernels[2];
  signals = kernels[3];
  signs.kernel = kernels[4];
  const auto rest = std::span(kernels).subspan(first_extra);
  extras.assign(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(extra.size()));
  actions.link(rest.subspan(extra.size()));
}

codegen::KernelSource column_source(const std::vector<Column>& columns) {
  codegen::KernelSource source{"columns"};
  for (const Column& column : columns) source.append(column.value, column.indices);
  return source;
}

std::vector<codegen::KernelSource> all_sources(const Model& model) {
  const passes::Piecewise piecewise = passes::latch_switches(model);
  std::vector<codegen::KernelSource> sources = sources_of(model, piecewise);
  sources.push_back(RightHandSide::jacobian_source(piecewise.derivatives, model.state_size));
  sources.push_back(column_source(model.columns));
  std::ranges::copy(EventActions(model).sources(), std::back_inserter(sources));
  return sources;
}

}  // namespace epic::events
