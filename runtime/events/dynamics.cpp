#include "runtime/events/dynamics.hpp"

namespace epic {
namespace {

void append_like(KernelSource& source, Expr value, Expr place) {
  std::vector<const Index*> indices;
  for (Expr subscript : place->args) indices.push_back(subscript->index);
  source.append(value ? value : place->pool->number(0), indices);
}

std::vector<KernelSource> sources_of(const Model& model, const Piecewise& piecewise) {
  KernelSource arguments{"conditions"}, rates{"counted_rates"}, signals{"signals"};
  for (const Switch& each : piecewise.switches) {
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

Dynamics::Dynamics(const Model& checked, const std::vector<KernelSource>& extra)
    : Dynamics(checked, latch_switches(checked), extra) {}

Dynamics::Dynamics(const Model& checked, Piecewise latched, const std::vector<KernelSource>& extra)
    : model(checked), piecewise(std::move(latched)) {
  std::vector<KernelSource> sources = sources_of(model, piecewise);
  sources.insert(sources.end(), extra.begin(), extra.end());
  const std::vector<Kernel> kernels = compile_kernels(sources);
  field.emplace(piecewise.derivatives, kernels[0]);
  switch_arguments = kernels[1];
  counted_rates = kernels[2];
  signals = kernels[3];
  extras.assign(kernels.begin() + 4, kernels.end());
}

KernelSource column_source(const std::vector<Column>& columns) {
  KernelSource source{"columns"};
  for (const Column& column : columns) source.append(column.value, column.indices);
  return source;
}

std::vector<KernelSource> all_sources(const Model& model) {
  const Piecewise piecewise = latch_switches(model);
  std::vector<KernelSource> sources = sources_of(model, piecewise);
  sources.push_back(RightHandSide::jacobian_source(piecewise.derivatives, model.state_size));
  sources.push_back(column_source(model.columns));
  return sources;
}

}  // namespace epic
