#include "runtime/events/dynamics.hpp"

#include <atomic>
#include <mutex>

#include "runtime/events/sliding_code.hpp"

namespace epic::events {
namespace {

void append_like(codegen::KernelSource& source, Expr value, Expr place) {
  std::vector<const Index*> indices;
  for (Expr subscript : place->args) indices.push_back(subscript->index);
  source.append(value ? value : place->pool->number(0), indices);
}

std::vector<passes::Condition> followed_conditions(const passes::Piecewise& piecewise) {
  std::vector<passes::Condition> conditions;
  for (const passes::Switch& each : piecewise.switches) {
    if (each.follows_solution()) conditions.push_back({each.kind, each.argument, each.latch->shape, each.original});
  }
  return conditions;
}

}  // namespace

std::vector<codegen::KernelSource> RunKernels::sources(const Model& model, const passes::Piecewise& piecewise,
                                                       const std::vector<passes::Condition>& conditions,
                                                       bool can_slide) {
  codegen::KernelSource arguments{"conditions"}, rates{"counted_rates"}, signals{"signals"};
  for (const passes::Condition& each : conditions) arguments.append(each.argument, model.pool->indices(each.shape));
  for (std::size_t i = 0; i < model.counts.size(); ++i)
    append_like(rates, piecewise.counted_rates[i], model.counts[i].place);
  for (const Exprs* parts : {&piecewise.signals, &piecewise.lags}) {
    for (std::size_t i = 0; i < model.memories.size(); ++i) append_like(signals, (*parts)[i], model.memories[i].place);
  }
  std::vector<codegen::KernelSource> all{
      {"derivatives", piecewise.derivatives, model.state_size}, arguments, rates, signals};
  if (can_slide) all.insert(all.end(), {speed_source(model, conditions), size_source(model, conditions)});
  return all;
}

void RunKernels::link(const passes::Piecewise& piecewise, std::span<const codegen::Kernel> kernels) {
  rhs.emplace(piecewise.derivatives, kernels[0]);
  auto next = kernels.begin() + 1;
  for (codegen::Kernel* kernel : {&switch_arguments, &counted_rates, &signals, &speeds, &sizes}) {
    if (next != kernels.end()) *kernel = *next++;
  }
}

struct Dynamics::Lazy {
  std::mutex mutex;
  std::optional<SlidingCode> code;
  std::atomic<bool> is_compiled = false;
};

Dynamics::Dynamics(const Model& checked, const Context& context, const std::vector<codegen::KernelSource>& extra)
    : Dynamics(checked, passes::latch_switches(checked), context, extra) {}

Dynamics::Dynamics(const Model& checked, passes::Piecewise latched, const Context& context,
                   const std::vector<codegen::KernelSource>& extra)
    : model(checked),
      piecewise(std::move(latched)),
      actions(checked),
      signs(checked),
      steering(passes::steering_switches(piecewise)),
      lazy_(std::make_shared<Lazy>()) {
  std::vector<codegen::KernelSource> sources =
      RunKernels::sources(model, piecewise, followed_conditions(piecewise), std::ranges::count(steering, true) > 0);
  sources.push_back(signs.source());
  const std::size_t first_extra = sources.size();
  std::ranges::copy(extra, std::back_inserter(sources));
  std::ranges::copy(actions.sources(), std::back_inserter(sources));

  const std::vector<codegen::Kernel> kernels = codegen::compile_kernels(sources, 1, context);
  link(piecewise, std::span(kernels).first(first_extra - 1));
  signs.kernel = kernels[first_extra - 1];
  const auto rest = std::span(kernels).subspan(first_extra);
  extras.assign(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(extra.size()));
  actions.link(rest.subspan(extra.size()));
}

const SlidingCode& Dynamics::sliding_code() const {
  const std::scoped_lock lock(lazy_->mutex);
  if (!lazy_->code) lazy_->code.emplace(*this);
  lazy_->is_compiled = true;
  return *lazy_->code;
}

const SlidingCode* Dynamics::sliding_at(const Values& values) const {
  if (!lazy_->is_compiled) return nullptr;
  const SlidingCode& code = *lazy_->code;
  return values.parameters.size() == code.parameter_size && values.parameters[code.layout.flag()] != 0 ? &code
                                                                                                       : nullptr;
}

const RunKernels& Dynamics::at(const Values& values) const {
  if (const SlidingCode* code = sliding_at(values)) return *code;
  return *this;
}

codegen::KernelSource column_source(const std::vector<Column>& columns) {
  codegen::KernelSource source{"columns"};
  for (const Column& column : columns) source.append(column.value, column.indices);
  return source;
}

std::vector<codegen::KernelSource> all_sources(const Model& model) {
  const passes::Piecewise piecewise = passes::latch_switches(model);
  std::vector<codegen::KernelSource> sources =
      RunKernels::sources(model, piecewise, followed_conditions(piecewise), false);
  sources.push_back(RightHandSide::jacobian_source(piecewise.derivatives, model.state_size));
  sources.push_back(column_source(model.columns));
  std::ranges::copy(EventActions(model).sources(), std::back_inserter(sources));
  return sources;
}

}  // namespace epic::events
