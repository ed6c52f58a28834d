#include "runtime/analysis/metrics.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "compiler/model/naming.hpp"
#include "compiler/symbolic/rewrite.hpp"

namespace epic::analysis {

void read_metric(std::string_view name, const std::string& text, sema::BuildOptions& options) {
  const auto terms = sema::terms_from_option(name, text);
  if (terms.size() > 1) {
    fail(Code::usage, terms[0].span.to(terms.back().span), fmt::format("`{}` is not a metric", text),
         "give one metric at a time");
  }
  options.metrics.push_back(terms[0]);
}

std::vector<Metric> metrics_of(const Model& model) {
  std::vector<Metric> metrics;
  std::set<std::string> seen;
  for (const Column& column : model.metrics) {
    std::vector<Measure::Kind> kinds;
    for (const Measure& measure : model.measures) {
      if (reads(column.value, measure.place->symbol)) kinds.push_back(measure.kind);
    }
    for (const std::string& text : headings(model, {column})) {
      if (!seen.insert(text).second) fail(Code::usage, {}, fmt::format("the metric `{}` is given twice", text));
      metrics.push_back({text, kinds});
    }
  }
  return metrics;
}

MetricFormulas::MetricFormulas(const Model& model) : model_(model) {
  std::size_t count = 0;
  for (const Measure& measure : model.measures) {
    firsts_[measure.place->symbol] = count;
    count += measure.size();
  }
  for (const Column& metric : model.metrics) {
    const Expr value = metric.value;
    const bool is_plain =
        value->op == Op::element && value->args.empty() && metric.indices.empty() && firsts_.contains(value->symbol);
    plain_.push_back(is_plain ? std::optional(firsts_[value->symbol]) : std::nullopt);
    needs_start_ |= contains(value, [&](Expr e) { return e->op == Op::element && !firsts_.contains(e->symbol); });
  }
  value_.override_element = [this](Expr e) -> std::optional<double> {
    if (!(e->symbol->traits & trait::measure)) return std::nullopt;
    const auto position = value_.position(e);
    return position ? measured_[firsts_.at(e->symbol) + *position - e->symbol->offset] : 0;
  };
}

void MetricFormulas::operator()(const double* measured, const Values* start, double* results) {
  measured_ = measured;
  value_.use(start ? start->banks() : Banks{});
  for (std::size_t i = 0; i < plain_.size(); ++i) {
    const Column& metric = model_.metrics[i];
    if (plain_[i]) {
      *results++ = measured[*plain_[i]];
    } else {
      value_.for_each(metric.indices, [&] { *results++ = value_(metric.value); });
    }
  }
}

}  // namespace epic::analysis
