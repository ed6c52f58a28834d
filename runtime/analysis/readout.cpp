#include "runtime/analysis/readout.hpp"

namespace epic::analysis {

Readout::Readout(std::shared_ptr<const simulate::CompiledModel> code, const Context& context)
    : compiled(std::move(code)) {
  if (!compiled->reads_rt) return;
  transmission_ = std::make_unique<Transmission>(compiled->model, context);
  transmission_->next_generation();
}

Readout::Readout(const Model& model, const std::vector<Column>& columns, const Context& context)
    : Readout(std::make_shared<simulate::CompiledModel>(model, Method{}, columns, context), context) {}

const std::vector<double>& Readout::operator()(const Values& values) {
  compiled->read_columns(values, row_,
                         transmission_ ? std::optional(transmission_->current_number(values)) : std::nullopt);
  return row_;
}

}  // namespace epic::analysis
