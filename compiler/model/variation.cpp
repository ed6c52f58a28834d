#include "compiler/model/variation.hpp"

#include "compiler/symbolic/rewrite.hpp"

namespace epic {

Variation::Variation(const Model& model, std::vector<ParameterRef> refs)
    : refs_(std::move(refs)), values_(initial_values(model)) {
  for (auto first = model.setup.begin(); first != model.setup.end();) {
    const Symbol* symbol = first->store.target->symbol;
    const auto end = std::find_if(first, model.setup.end(),
                                  [&](const Assignment& each) { return each.store.target->symbol != symbol; });
    const std::size_t before = steps_.size();
    if (std::any_of(first, end, [&](const Assignment& each) { return affects(each.store.value); })) {
      for (; first != end; ++first) steps_.push_back({&*first, 0});
    }
    for (std::size_t k = 0; k < refs_.size(); ++k) {
      if (refs_[k].quantity->symbol == symbol) steps_.push_back({nullptr, k});
    }
    if (steps_.size() > before) affected_.insert(symbol);
    first = end;
  }
  for (const Requirement& requirement : model.requirements) {
    if (affects(requirement.condition)) requirements_.push_back(&requirement);
  }
}

bool Variation::affects(Expr e) const {
  return contains(e, [&](Expr part) { return affected_.contains(part->symbol); });
}

const Values& Variation::operator()(const double* numbers) {
  for (const auto& [assignment, k] : steps_) {
    if (assignment) {
      assign(*assignment, evaluator_, values_);
      continue;
    }
    const auto& [quantity, element] = refs_[k];
    auto& bank = quantity->symbol->bank == Bank::state ? values_.state : values_.parameters;
    std::fill_n(&bank[quantity->symbol->offset + element.value_or(0)], element ? 1 : quantity->size(), numbers[k]);
  }
  for (const Requirement* requirement : requirements_) {
    evaluator_.use(values_.banks());
    check_requirement(*requirement, evaluator_);
  }
  return values_;
}

std::vector<Override> Variation::overrides(const double* numbers) const {
  std::vector<Override> all;
  all.reserve(refs_.size());
  for (const ParameterRef& ref : refs_) all.push_back({ref, numbers[all.size()]});
  return all;
}

}  // namespace epic
