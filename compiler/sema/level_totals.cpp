// In outputs, observations, triggers and parameters, a name without its index is the total over the levels.
#include <algorithm>

#include "compiler/passes/contacts.hpp"
#include "compiler/sema/stratify.hpp"

namespace epic::sema {
namespace {

using passes::Stratum;

class Totals {
 public:
  Totals(Builder& builder, const Stratum& stratum, const Span& place)
      : builder_(builder), stratum_(stratum), parts_(builder.strata, stratum), place_(place) {}

  Expr operator()(Expr root) {
    return Rewriter([&](Expr e, Rewriter& rewrite) -> Expr {
      if (!(e->shape & stratum_.shape())) return e;
      if (parts_.is_count(e)) return parts_.total(e);
      if (e->op == Op::multiply && parts_.ratio_by_level(e)) return weighted_total(e, rewrite);
      if (e->op == Op::element || e->op == Op::index) return no_total(e);
      if (e->op != Op::named) return nullptr;
      // One that is written level by level adds up if it counts people.
      if ((e->shape & stratum_.written->shape()) && parts_.degree(e) == 1 && !parts_.divides_by_level(e))
        return parts_.total(e);
      definitions_.push_back(e);
      const Expr body = rewrite(e->args[0]);
      definitions_.pop_back();
      return body;
    })(root);
  }

 private:
  /// `rho*cases`, with a `rho` for each level, is the sum of each level's product. Null for any other form.
  Expr weighted_total(Expr product, Rewriter& rewrite) {
    Exprs by_level, whole;
    std::size_t counts = 0;
    for (Expr factor : product->args) {
      const bool is_count = parts_.degree(factor) == 1;
      const bool is_weight = parts_.degree(factor) == 0 && parts_.ratio_by_level(factor);
      if ((is_count || is_weight) && parts_.divides_by_level(factor)) return nullptr;
      counts += is_count ? 1 : 0;
      (is_count || is_weight ? by_level : whole).push_back(factor);
    }
    if (counts != 1) return nullptr;
    for (Expr& factor : whole) factor = rewrite(factor);
    whole.push_back(parts_.total(multiply(builder_.pool, by_level)));
    return multiply(builder_.pool, whole, product->value, product->divisor);
  }

  Expr no_total(Expr e) {
    if (builder_.is_survey) return parts_.total(e);
    const std::string& index = stratum_.index->name;
    const bool is_own_fault = e->symbol && (e->shape & stratum_.own->shape());
    const std::string name =
        is_own_fault || definitions_.empty() ? (e->symbol ? e->symbol->name : index) : *definitions_.back()->name;
    const std::vector<std::string>& trail = builder_.trail;
    const Entry* reader = trail.empty() ? nullptr : builder_.find(trail.back());
    fail_for_levels(builder_, name, place_,
                    fmt::format("`{}` differs by `{}`, so it has no single value", name,
                                builder_.model.dimensions[stratum_.index->dimension].name),
                    reader && reader->declaration && !reader->is_state()
                        ? fmt::format("restate `{0}` as `{0}[{1}]`, reading `{2}[{1}]`, or read one level or a `sum`",
                                      trail.back(), index, name)
                        : fmt::format("restate what reads it, with `{}[{}]`, one level or a `sum`", name, index));
  }

  Builder& builder_;
  const Stratum& stratum_;
  passes::LevelParts parts_;
  const Span& place_;
  /// Those that are being read, outermost first.
  Exprs definitions_;
};

}  // namespace

Expr with_totals(Builder& builder, Expr e, Shape own, const Span& place) {
  if (!(e->shape & builder.strata.stand_ins(own))) return e;
  e = Rewriter([&](Expr part, Rewriter&) -> Expr {
    if (!(part->shape & own)) return part;
    const Entry* entry = part->op == Op::named ? builder.find(*part->name) : nullptr;
    if (!entry || !entry->is_force) return nullptr;
    Exprs args = part->args;
    args[0] = passes::Contacts(builder.strata, own).in_definition(args[0]);
    return rebuilt(part, args);
  })(e);
  for (const Stratum* stratum : builder.strata.among(own)) e = Totals(builder, *stratum, place)(e);
  return e;
}

std::pair<Indices, Expr> output_of(Builder& builder, Entry& entry) {
  const Expr value = definition_of(builder, entry);
  // One that reads no people, such as `beta/gamma`, has no total, and follows its parameters.
  if (!entry.gained || !value->has(trait::state | trait::memory | trait::report)) return {entry.indices, value};
  Indices indices = entry.indices;
  std::erase_if(indices, [&](const Index* index) { return entry.gained & index->shape(); });
  builder.trail.push_back(entry.name.text);
  const Expr read = entry.is_force ? entry.own_value : entry.own_value->args[0];
  const Expr total = with_totals(builder, read, all_strata(builder), entry.declaration->value->span);
  builder.trail.pop_back();
  return {indices, named(entry.name.text, total, as_subscripts(builder.pool, indices))};
}

}  // namespace epic::sema
