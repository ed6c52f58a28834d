#include "compiler/epidemic/vertices.hpp"

#include <algorithm>
#include <map>

#include "compiler/model/meanings.hpp"
#include "compiler/support/wording.hpp"

namespace epic::epidemic {
namespace {

/// The most terms that splitting may write out, which are later compiled one by one: where a dimension only might bear
/// on the roles, and where its name or a declaration says that it does.
constexpr double most_terms_if_possible = 3e3, most_terms_if_certain = 1e5;

enum class Bearing { none, possible, certain };

/// Calls `action` with each subscript of a state's element, and its dimension.
void for_each_level(const Model& model, Expr element, const std::function<void(Expr, std::size_t)>& action) {
  const Quantity* state = element->symbol && element->has(trait::state) ? model.quantity(element->symbol) : nullptr;
  if (!state || state->kind == Quantity::Kind::parameter) return;
  for (std::size_t axis = 0; axis < state->indices.size(); ++axis)
    action(element->args[axis + (state->stage ? 1 : 0)], static_cast<std::size_t>(state->indices[axis]->dimension));
}

class SplitChoice {
 public:
  explicit SplitChoice(const Model& model)
      : model_(model), bearing_(model.dimensions.size()), is_computed_(model.dimensions.size()) {
    for (const Flow& flow : model.flows) note(flow);
    for (const Event& event : model.events) {
      for (const Action& action : event.actions) {
        if (action.source) note_move(action.source, action.target);
      }
    }
    visit(parts_, [&](Expr e) {
      for_each_level(model, e, [&](Expr subscript, std::size_t d) {
        if (subscript->op != Op::index) bearing_[d] = Bearing::possible;
        const auto indices = model.pool->indices(subscript->shape);
        const auto is_foreign = [&](const Index* index) { return std::cmp_not_equal(index->dimension, d); };
        if (subscript->traits || std::ranges::any_of(indices, is_foreign)) is_computed_[d] = true;
      });
      return e->has(trait::state);
    });
    for (std::size_t d = 0; d < bearing_.size(); ++d) {
      const Meaning meaning = meaning_of(model.dimensions[d]);
      if (meaning != Meaning::nothing) bearing_[d] = meaning == Meaning::immunity ? Bearing::certain : Bearing::none;
    }
    for (const auto* declared : {&model.declared_infected, &model.declared_susceptible}) {
      for (const DeclaredRole& role : *declared) {
        for_each_level(model, role.who, [&](Expr subscript, std::size_t d) {
          if (subscript->is_constant()) bearing_[d] = Bearing::certain;
        });
      }
    }
  }

  void choose(std::vector<bool>& split, std::vector<int>& left_whole) const {
    split.resize(bearing_.size());
    for (const Bearing bearing : {Bearing::certain, Bearing::possible}) {
      for (std::size_t d = 0; d < split.size(); ++d) {
        if (bearing_[d] != bearing) continue;
        split[d] = true;
        split[d] = !is_computed_[d] &&
                   terms(split) <= (bearing == Bearing::certain ? most_terms_if_certain : most_terms_if_possible);
        if (!split[d] && bearing == Bearing::certain) left_whole.push_back(static_cast<int>(d));
      }
    }
  }

 private:
  void note(const Flow& flow) {
    parts_.push_back(flow.rate);
    for (const End& from : flow.sources) parts_.push_back(from.place);
    for (const End& to : flow.targets) {
      parts_.push_back(to.place);
      for (const End& from : flow.sources) note_move(from.place, to.place);
      // Births that are shared out among the levels, rather than had by each.
      const auto is_own = [&](Expr e) { return e->has(trait::state) && (e->shape & to.place->shape); };
      if (flow.sources.empty() && !contains(flow.rate, [&](Expr e) { return e->symbol && is_own(e); }))
        for_each_level(model_, to.place, [&](Expr, std::size_t d) { bearing_[d] = Bearing::possible; });
    }
  }

  void note_move(Expr from, Expr to) {
    parts_.insert(parts_.end(), {from, to});
    for_each_level(model_, from, [&](Expr left, std::size_t d) {
      bool has_it = false, keeps_it = false;
      for_each_level(model_, to, [&](Expr entered, std::size_t other) {
        has_it |= other == d;
        keeps_it |= entered == left;
      });
      if (has_it && !keeps_it) bearing_[d] = Bearing::possible;
    });
  }

  /// An estimate: each distinct node that reads a state is written once for each combination of its split indices.
  [[nodiscard]] double terms(const std::vector<bool>& split) const {
    double count = 0;
    visit(parts_, [&](Expr e) {
      if (!e->has(trait::state)) return false;
      double copies = 1;
      for (const Index* index : model_.pool->indices(e->shape)) {
        if (index->dimension >= 0 && split[static_cast<std::size_t>(index->dimension)])
          copies *= static_cast<double>(index->extent.count);
      }
      count += copies - 1;
      return true;
    });
    return count;
  }

  const Model& model_;
  Exprs parts_;
  std::vector<Bearing> bearing_;
  /// Whether some subscript is not known until the parameters are.
  std::vector<bool> is_computed_;
};

bool is_immune_level(const Dimension& dimension, std::int64_t level) {
  if (meaning_of(dimension) != Meaning::immunity || names_no_immunity(dimension.level(level))) return false;
  for (std::int64_t other = dimension.extent.first; other <= dimension.extent.last(); ++other) {
    if (names_no_immunity(dimension.level(other))) return true;
  }
  return false;
}

bool lies_outside(Expr element) {
  for (std::size_t axis = 0; axis < element->args.size(); ++axis) {
    const Expr level = element->args[axis];
    const Extent& extent = element->symbol->axes[axis];
    if (level->is_constant() &&
        (level->value < static_cast<double>(extent.first) || level->value > static_cast<double>(extent.last())))
      return true;
  }
  return false;
}

}  // namespace

double Vertex::total(const std::vector<double>& amounts) const {
  double sum = 0;
  for (const std::size_t position : positions) sum += amounts[position];
  return sum;
}

bool is_among(const Vertex* vertex, const Vertices& list) { return std::ranges::find(list, vertex) != list.end(); }

std::vector<std::size_t> positions_of(const Vertices& vertices) {
  std::vector<std::size_t> positions;
  for (const Vertex* vertex : vertices)
    positions.insert(positions.end(), vertex->positions.begin(), vertex->positions.end());
  return positions;
}

double total_in(const Vertices& vertices, const Values& values) {
  double sum = 0;
  for (const Vertex* vertex : vertices) sum += vertex->total(values.state);
  return sum;
}

std::vector<std::string> names_of(const Vertices& vertices) {
  std::map<const Quantity*, std::size_t> covered;
  for (const Vertex* vertex : vertices) covered[vertex->state] += vertex->positions.size();
  std::vector<std::string> names;
  for (const Vertex* vertex : vertices) {
    const Quantity& state = *vertex->state;
    const bool is_whole = covered[&state] == state.symbol->size();
    if (!is_whole || vertex->positions[0] == state.symbol->offset)
      names.push_back(is_whole ? state.name : vertex->name);
  }
  return names;
}

VertexTable::VertexTable(const Model& model) {
  if (!model.dimensions.empty()) SplitChoice(model).choose(split_, left_whole_);
  for (const auto& state : model.states) add(model, *state);
}

void VertexTable::add(const Model& model, const Quantity& state) {
  Pool& pool = *model.pool;
  first_[state.symbol] = all_.size();
  const Expr whole = every_element(pool, state);
  std::vector<const Index*> fixed, running;
  for (Expr subscript : whole->args)
    (splits(subscript->index->dimension) ? fixed : running).push_back(subscript->index);
  Evaluator at;
  at.for_each(fixed, [&] {
    IndexValues levels;
    for (const Index* index : fixed) levels.emplace_back(index, pool.number(static_cast<double>(at.value_of(index))));
    Vertex vertex{all_.size(), &state, substitute(whole, levels), state.name,
                  meaning_of_state(state.name) == Meaning::immunity};
    std::vector<std::string> subscripts;
    for (const Index* index : state.indices) {
      const Dimension& dimension = model.dimensions[static_cast<std::size_t>(index->dimension)];
      subscripts.push_back(splits(index->dimension) ? dimension.level(at.value_of(index)) : index->name);
      vertex.is_named_immune |= splits(index->dimension) && is_immune_level(dimension, at.value_of(index));
    }
    if (!fixed.empty()) vertex.name += "[" + join(subscripts, ",") + "]";
    at.for_each(running, [&] { vertex.positions.push_back(*at.position(whole)); });
    all_.push_back(owned_.emplace_back(std::make_shared<const Vertex>(std::move(vertex))).get());
  });
}

const Vertex* VertexTable::at(Expr element) const {
  const auto first = first_.find(element ? element->symbol : nullptr);
  if (first == first_.end()) return nullptr;
  const Expr model = all_[first->second]->place;
  std::int64_t number = 0;
  for (std::size_t axis = 0; axis < model->args.size(); ++axis) {
    if (!model->args[axis]->is_constant()) continue;
    if (!element->args[axis]->is_constant() || lies_outside(element)) return nullptr;
    const Extent& extent = element->symbol->axes[axis];
    number = number * extent.count + std::llround(element->args[axis]->value) - extent.first;
  }
  return all_[first->second + static_cast<std::size_t>(number)];
}

Vertices VertexTable::matching(Expr element) const {
  Vertices found;
  for (const Instance& instance : instances({element}, element->shape)) {
    if (const Vertex* vertex = at(instance.parts[0])) found.push_back(vertex);
  }
  return found;
}

Vertices VertexTable::read_by(Expr root, const std::function<bool(Expr)>& skips) const {
  Vertices found;
  visit({root}, [&](Expr e) {
    if (const Vertex* vertex = at(e); vertex && !is_among(vertex, found)) found.push_back(vertex);
    return e->has(trait::state) && !(skips && skips(e));
  });
  return found;
}

std::vector<VertexTable::Instance> VertexTable::instances(const Exprs& parts, Shape loops) const {
  Pool& pool = *parts[0]->pool;
  if (std::ranges::count(split_, true) == 0) return {{parts, loops, pool.number(1)}};
  Rewriter written_out([&](Expr e, Rewriter& rewrite) -> Expr {
    if (!e->has(trait::state)) return e;
    if (e->op == Op::element) return lies_outside(e) ? pool.number(0) : e;
    if (!e->is_reduction() || !splits(e->index->dimension)) return nullptr;
    Exprs terms;
    for (std::int64_t level = e->index->extent.first; level <= e->index->extent.last(); ++level)
      terms.push_back(rewrite(substitute(e->args[0], {{e->index, pool.number(static_cast<double>(level))}})));
    return reduced_like(e, terms);
  });
  std::vector<const Index*> fixed = pool.indices(loops);
  std::erase_if(fixed, [&](const Index* index) { return !splits(index->dimension); });
  std::vector<Instance> found;
  Evaluator at;
  at.for_each(fixed, [&] {
    Instance& instance = found.emplace_back(Instance{{}, loops, pool.number(1)});
    IndexValues levels;
    for (const Index* index : fixed) {
      levels.emplace_back(index, pool.number(static_cast<double>(at.value_of(index))));
      instance.loops &= ~index->shape();
      instance.where = logical_and(instance.where, compare(Op::equal, index_value(pool, index), levels.back().second));
    }
    for (Expr part : parts) instance.parts.push_back(written_out(substitute(part, levels)));
  });
  return found;
}

}  // namespace epic::epidemic
