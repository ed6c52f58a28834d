#include "runtime/inference/range_sampler.hpp"

#include <numeric>

#include "compiler/model/initialiser.hpp"
#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::inference {
namespace {

const Prior* declared_prior(const Model& model, const Quantity& parameter) {
  const auto found = std::ranges::find(model.priors, &parameter, &Prior::parameter);
  return found == model.priors.end() ? nullptr : &*found;
}

Exprs bounds_and_arguments(const Model& model, const Quantity& parameter) {
  const Prior* prior = declared_prior(model, parameter);
  Exprs parts = prior ? prior->distribution.arguments : Exprs{};
  if (parameter.low) parts.insert(parts.end(), {parameter.low, parameter.high});
  return parts;
}

}  // namespace

std::vector<RangeSampler::Axis> RangeSampler::declared_axes(const Model& model, const Quantity& parameter) {
  if (bounds_and_arguments(model, parameter).empty()) return {};
  const Values values = initial_values(model);
  std::vector<Axis> axes;
  for (std::size_t element = 0; element < parameter.size(); ++element) {
    const Interval range = declared_range(parameter, values, element);
    if (declared_prior(model, parameter) || std::isfinite(range.high - range.low))
      axes.push_back({element_name(model, parameter, element)});
  }
  return axes;
}

RangeSampler::RangeSampler(const Model& model, std::vector<Axis> axes) : model_(model), axes_(std::move(axes)) {
  for (const Axis& axis : axes_) refs_.push_back(find_parameter(model, axis.name, option("vary")));
  const Values values = initial_values(model);
  const auto reads_any = [&](std::size_t axis, const std::vector<ParameterRef>& refs) {
    const Exprs parts = bounds_and_arguments(model, *refs_[axis].quantity);
    if (axes_[axis].range || std::ranges::all_of(parts, &Node::is_constant)) return false;
    const Initialiser initialiser(model, refs);
    return std::ranges::any_of(parts, [&](Expr e) { return initialiser.affects(e); });
  };
  for (std::size_t axis = 0; axis < axes_.size(); ++axis)
    fixed_.push_back(reads_any(axis, refs_) ? nullptr : quantile_of(axis, values));

  std::vector<std::size_t> waiting(axes_.size());
  std::iota(waiting.begin(), waiting.end(), 0);
  while (!waiting.empty()) {
    std::vector<ParameterRef> unknown;
    unknown.reserve(waiting.size());
    for (const std::size_t axis : waiting) unknown.push_back(refs_[axis]);
    const std::size_t before = order_.size();
    std::erase_if(waiting, [&](std::size_t axis) {
      return (fixed_[axis] || !reads_any(axis, unknown)) && (order_.push_back(axis), true);
    });
    if (order_.size() > before) continue;
    fail(Code::does_not_apply, unknown[0].quantity->span,
         fmt::format("`{}` cannot be sampled, since its range or prior depends on its own value",
                     axes_[waiting[0]].name),
         "give it a range of its own, with " + option("vary", axes_[waiting[0]].name + "=FROM:TO"));
  }
}

RangeSampler::Quantile RangeSampler::quantile_of(std::size_t axis, const Values& values) const {
  const auto& [parameter, element] = refs_[axis];
  const Prior* prior = axes_[axis].range ? nullptr : declared_prior(model_, *parameter);
  if (prior)
    return [density = prior_density(*prior, values, element.value_or(0))](double share) {
      return density.quantile(share);
    };
  const Interval range =
      axes_[axis].range ? *axes_[axis].range : declared_range(*parameter, values, element.value_or(0));
  if (!(range.low <= range.high)) {
    fail(Code::bad_value, parameter->span,
         fmt::format("the range of `{}` is empty at some values of the others", axes_[axis].name));
  }
  return [range](double share) { return range.low + share * (range.high - range.low); };
}

void RangeSampler::operator()(double* shares) const {
  std::vector<Override> drawn;
  for (const std::size_t axis : order_) {
    shares[axis] =
        fixed_[axis] ? fixed_[axis](shares[axis]) : quantile_of(axis, initial_values(model_, drawn))(shares[axis]);
    drawn.push_back({refs_[axis], shares[axis]});
  }
}

}  // namespace epic::inference
