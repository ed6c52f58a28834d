#include "runtime/simulate/compiled_model.hpp"

#include "compiler/symbolic/rewrite.hpp"
#include "runtime/events/sliding_code.hpp"
#include "runtime/simulate/ode_simulation.hpp"
#include "runtime/simulate/stochastic_simulation.hpp"

namespace epic::simulate {
namespace {

bool is_positive_if_given(std::optional<double> number) { return !number || (*number > 0 && *number < infinity); }

}  // namespace

CompiledModel::CompiledModel(const Model& checked, const Method& chosen, const std::vector<Column>& columns,
                             const Context& context, const std::vector<std::size_t>& searched)
    : model(checked), method(chosen), reads_rt(model.rt && std::ranges::any_of(columns, [&](const Column& column) {
                                                 return reads(column.value, model.rt->symbol);
                                               })) {
  if (!is_positive_if_given(method.dt) || (method.dt && !method.takes_steps()))
    throw std::invalid_argument("`dt` must be above zero, and is only for `discrete` and `tau`");
  if (method.kind != Method::Kind::cvode) {
    network_ = std::make_unique<stochastic::ReactionNetwork>(model, method, columns, context);
    return;
  }
  Exprs observed;
  for (const std::size_t column : searched) observed.push_back(columns[column].value);
  passes::Piecewise piecewise = passes::latch_switches(model, observed);
  std::vector<Column> latched = columns;
  for (std::size_t i = 0; i < searched.size(); ++i) latched[searched[i]].value = piecewise.observed[i];
  equations_.emplace(model, std::move(piecewise), context, std::vector{events::column_source(latched)});
  equations_->shown = std::move(latched);
}

CompiledModel::~CompiledModel() = default;

std::unique_ptr<Simulation> CompiledModel::simulation(const Context& context, const Tolerances& tolerances) const {
  if (!is_positive_if_given(tolerances.relative) || !is_positive_if_given(tolerances.absolute))
    throw std::invalid_argument("a tolerance must be above zero");
  if (network_) return std::make_unique<StochasticSimulation>(*network_, context);
  return std::make_unique<OdeSimulation>(*equations_, model.timeline.end, tolerances, context);
}

void CompiledModel::read_columns(const Values& values, std::vector<double>& row, std::optional<double> rt) const {
  const events::SlidingCode* sliding = network_ ? nullptr : equations_->sliding_at(values);
  const codegen::Kernel& kernel = network_ ? network_->columns : sliding ? sliding->columns : equations_->extras[0];
  row.resize(kernel.size());
  if (!reads_rt) return kernel(values.banks(), row.data());
  if (!rt) throw std::invalid_argument("a column reads `Rt`, and none is given");
  Values with_rt = values;
  with_rt.parameters[model.rt->symbol->offset] = *rt;
  kernel(with_rt.banks(), row.data());
}

const events::Dynamics& CompiledModel::dynamics() const { return network_ ? *network_->dynamics : *equations_; }

}  // namespace epic::simulate
