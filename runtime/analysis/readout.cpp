#include "runtime/analysis/readout.hpp"

namespace epic::analysis {

Readout::Readout(std::shared_ptr<const simulate::CompiledModel> code, const Context& context)
    : compiled(std::move(code)), row_(compiled->columns().size()) {
  if (!compiled->reads_rt) return;
  transmission_ = std::make_unique<Transmission>(compiled->model, context);
  transmission_->next_generation();
}

Readout::Readout(const Model& model, const std::vector<Column>& columns, const Context& context)
    : Readout(std::make_shared<simulate::CompiledModel>(model, Method{}, columns, context), context) {}

const std::vector<double>& Readout::operator()(Values& values) {
  if (transmission_) values.parameters[compiled->model.rt->symbol->offset] = transmission_->current_number(values);
  compiled->columns()(values.banks(), row_.data());
  return row_;
}

}  // namespace epic::analysis
