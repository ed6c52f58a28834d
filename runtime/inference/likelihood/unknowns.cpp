#include "runtime/inference/likelihood/unknowns.hpp"

#include <map>
#include <set>

#include "compiler/model/naming.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/symbolic/rewrite.hpp"
#include "runtime/inference/likelihood/priors.hpp"

namespace epic::inference {
namespace {

constexpr std::size_t most_unknowns = 500;

std::vector<ParameterRef> chosen_elements(const Model& model, const std::vector<std::string>& names) {
  std::vector<ParameterRef> refs, elements;
  refs.reserve(names.size());
  for (const std::string& name : names) refs.push_back(find_parameter(model, name, option("estimate")));
  for (const Prior& prior : model.priors) {
    if (names.empty()) refs.push_back(find_parameter(model, prior.parameter->name, "a fit"));
  }
  if (refs.empty()) {
    std::vector<std::string> parameters;
    for (const auto& parameter : model.parameters) {
      if (!parameter->structural && parameters.size() < 2) parameters.push_back(parameter->name);
    }
    fail(Code::nothing_to_fit, {}, fmt::format("no parameter has a prior, and `{}` names none", option("estimate")),
         fmt::format("name those to estimate, as in `{}`",
                     option("estimate", parameters.empty() ? "a,b" : join(parameters, ","))));
  }
  for (const auto& [quantity, only] : refs) {
    if (quantity->kind == Quantity::Kind::counter)
      fail(Code::usage, {}, fmt::format("`{}` starts at zero, and cannot be estimated", quantity->name));
    for (std::size_t i = only.value_or(0); i < (only ? *only + 1 : quantity->size()); ++i) {
      const Quantity* wanted = quantity;
      if (std::ranges::none_of(elements, [&](const ParameterRef& k) { return k.quantity == wanted && k.element == i; }))
        elements.push_back({quantity, i});
      if (elements.size() <= most_unknowns) continue;
      fail(
          Code::limit, quantity->span,
          fmt::format("the elements of `{}` take the fit past the limit of {} unknowns", quantity->name, most_unknowns),
          "estimate a factor that they share");
    }
  }
  return elements;
}

IndexValues levels_at(Pool& pool, const ParameterRef& ref) {
  const auto& indices = ref.quantity->indices;
  IndexValues levels(indices.size());
  auto rest = static_cast<std::int64_t>(*ref.element);
  for (std::size_t axis = indices.size(); axis-- > 0; rest /= indices[axis]->extent.count) {
    const Extent& extent = indices[axis]->extent;
    levels[axis] = {indices[axis], pool.number(static_cast<double>(extent.first + rest % extent.count))};
  }
  return levels;
}

void narrow_to_prior(Unknown& unknown, const Values& start) {
  using Shape = PriorDensity::Family;
  Pool& pool = *unknown.place->pool;
  const Shape shape = prior_density(*unknown.prior, start, *unknown.ref.element).family;
  const auto narrow = [&](Expr& end, Function tighter, Expr limit) {
    end = std::isinf(start.of(end)) ? limit : call(tighter, {end, limit});
  };
  if (shape == Shape::normal) return;
  narrow(unknown.low, Function::max, shape == Shape::uniform ? unknown.prior_arguments[0] : pool.number(0));
  if (shape == Shape::uniform) narrow(unknown.high, Function::min, unknown.prior_arguments[1]);
  if (shape == Shape::beta) narrow(unknown.high, Function::min, pool.number(1));
}

Unknown unknown_for(Model& model, const ParameterRef& ref, const Values& start, bool with_priors) {
  Pool& pool = *model.pool;
  const Quantity& quantity = *ref.quantity;
  const IndexValues levels = levels_at(pool, ref);
  Exprs subscripts(quantity.stage ? 1 : 0, pool.number(1));
  for (const auto& [index, level] : levels) subscripts.push_back(level);
  const std::string name = element_name(model, quantity, *ref.element);
  const bool positive = quantity.kind == Quantity::Kind::compartment || start.amount(quantity, *ref.element) > 0;
  Unknown unknown{name,
                  ref,
                  element(pool, quantity.symbol, subscripts),
                  element(pool, model.add_parameter_array("coordinate of " + name, {})),
                  quantity.low ? substitute(quantity.low, levels) : pool.number(positive ? 0 : -infinity),
                  quantity.high ? substitute(quantity.high, levels) : pool.number(infinity)};
  const auto prior = std::ranges::find(model.priors, &quantity, &Prior::parameter);
  if (with_priors && prior != model.priors.end()) {
    unknown.prior = &*prior;
    for (Expr argument : prior->distribution.arguments) unknown.prior_arguments.push_back(substitute(argument, levels));
    narrow_to_prior(unknown, start);
  }
  if (const Range range = unknown.range(start); !(range.low < range.high)) {
    fail(Code::bad_value, quantity.span,
         fmt::format("`{}` has no room to vary: it must be at least {} and at most {}", name, rounded_number(range.low),
                     rounded_number(range.high)),
         "a parameter that starts positive stays positive, unless it has a range such as `in [-1, 1]`");
  }
  return unknown;
}

/// Sets the start, and returns the unknown in terms of its coordinate. A value on or past a bound starts just inside.
Expr transformed(Unknown& unknown, const Values& start, Exprs& log_slopes) {
  const Range range = unknown.range(start);
  const double value = start.of(unknown.place);
  const Expr u = unknown.coordinate, rising = call(Function::exp, {u}), falling = call(Function::exp, {negate(u)});
  if (!std::isfinite(value)) {
    fail(Code::bad_value, unknown.ref.quantity->span, fmt::format("`{}` starts at infinity", unknown.name),
         "give it a finite value to start the search from");
  }
  if (range.is_open()) {
    const double unit = value == 0 ? 1 : std::abs(value);
    unknown.start = value / unit;
    return scale(u, unit);
  }
  constexpr double near_bound = 3;
  unknown.start = value <= range.low ? -near_bound : value >= range.high ? near_bound : range.coordinate(value);
  if (range.high == infinity) return log_slopes.push_back(u), add(unknown.low, rising);
  if (range.low == -infinity) return log_slopes.push_back(negate(u)), subtract(unknown.high, falling);
  const Expr width = subtract(unknown.high, unknown.low);
  log_slopes.push_back(call(Function::log, {divide(width, offset(add(rising, falling), 2))}));
  return add(unknown.low, divide(width, offset(falling, 1)));
}

/// A topological sort of the arrays that depend on a coordinate, directly or not.
class SetupOrder {
 public:
  SetupOrder(const Model& model, std::map<const Symbol*, Stores> blocks, std::set<const Symbol*> coordinates)
      : model_(model), blocks_(std::move(blocks)), moving_(std::move(coordinates)) {
    for (const Assignment& assignment : model.setup) place(assignment.store.target->symbol);
  }
  Stores ordered;

 private:
  void place(const Symbol* symbol) {
    if (done_.contains(symbol) || !blocks_.contains(symbol)) return;
    if (!begun_.insert(symbol).second) {
      fail(Code::cycle, model_.quantity(symbol)->span,
           fmt::format("the range of an estimated parameter depends on itself, through `{}`", symbol->name),
           "to keep two parameters in order, it is enough to bound one by the other");
    }
    for (const Store& store : blocks_[symbol]) {
      visit({store.value}, [&](Expr e) {
        if (e->symbol && e->symbol != symbol) place(e->symbol);
        if (moving_.contains(e->symbol)) moving_.insert(symbol);
        return true;
      });
    }
    done_.insert(symbol);
    if (moving_.contains(symbol)) ordered.insert(ordered.end(), blocks_[symbol].begin(), blocks_[symbol].end());
  }

  const Model& model_;
  std::map<const Symbol*, Stores> blocks_;
  std::set<const Symbol*> moving_, begun_, done_;
};

}  // namespace

double Range::coordinate(double value) const {
  if (is_open()) return value;
  return (low > -infinity ? std::log(value - low) : 0) - (high < infinity ? std::log(high - value) : 0);
}

double Range::value(double coordinate) const {
  if (is_open()) return coordinate;
  if (high == infinity) return low + std::exp(coordinate);
  return low == -infinity ? high - std::exp(-coordinate) : low + (high - low) / (1 + std::exp(-coordinate));
}

double Range::stretch(double value) const { return is_open() ? 1 : 1 / (value - low) + 1 / (high - value); }

Unknowns find_unknowns(Model& model, const std::vector<std::string>& names, bool with_priors) {
  const std::vector<ParameterRef> refs = chosen_elements(model, names);
  const Values start = initial_values(model);
  std::map<const Symbol*, Stores> blocks;
  for (const Assignment& assignment : model.setup) {
    const Quantity* quantity = model.quantity(assignment.store.target->symbol);
    const auto estimated = static_cast<std::size_t>(std::ranges::count(refs, quantity, &ParameterRef::quantity));
    if (!quantity || estimated < quantity->size()) blocks[assignment.store.target->symbol].push_back(assignment.store);
  }
  std::vector<Unknown> list;
  std::set<const Symbol*> coordinates;
  Exprs log_slopes;
  for (const ParameterRef& ref : refs) {
    Unknown& unknown = list.emplace_back(unknown_for(model, ref, start, with_priors));
    blocks[unknown.place->symbol].push_back({unknown.place, transformed(unknown, start, log_slopes)});
    coordinates.insert(unknown.coordinate->symbol);
  }
  return {list, SetupOrder(model, blocks, coordinates).ordered, add(*model.pool, log_slopes)};
}

}  // namespace epic::inference
