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
  std::optional<double> rt;
  if (transmission_) {
    const Values state = transmission_->graph.extended(values);
    // One explanation is enough, and finding it is slow.
    rt = warnings_.empty() ? transmission_->number(state, warnings_) : transmission_->next_generation().number(state);
  }
  compiled->read_columns(values, row_, rt);
  return row_;
}

}  // namespace epic::analysis
