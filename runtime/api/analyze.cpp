#include "runtime/api/analyze.hpp"

#include "compiler/model/timed_subscripts.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/analysis/target.hpp"
#include "runtime/api/checked_options.hpp"
#include "runtime/api/job.hpp"
#include "runtime/report/analysis_report.hpp"
#include "runtime/report/plots/bifurcation_plot.hpp"

namespace epic::api {

AnalyzeResult analyze(const LoadedModel& model, const AnalyzeOptions& options, const CallContext& context) {
  return perform<AnalyzeResult>(context, [&](Job& job, AnalyzeResult& result) {
    sema::BuildOptions build = build_options(options.model);
    if (options.lyapunov) build.requests = sema::terms_from_option("lyapunov", *options.lyapunov);
    result.model = std::make_shared<const Model>(job.build(model, build));
    const std::vector<Column>& requested = result.model->requested;
    analysis::AnalysisOptions checked{.tolerances = checked_tolerances(options.tolerances)};
    checked.at = checked_moment(options.at, result.model->timeline);
    if (!requested.empty()) {
      const Column& function = requested.back();
      if (requested.size() > 1 || !function.indices.empty() || function.value->has(trait::report | trait::memory))
        fail(Code::usage, function.span, option("lyapunov") + " takes one function of the present state",
             "add over levels with `sum`");
      checked.lyapunov = &function;
    }
    const Model& built = *result.model;
    const auto budgeted = std::make_shared<Context>(context);
    budgeted->budget = std::make_shared<WorkBudget>(WorkBudget{options.most_work, !options.thorough});
    result.context = budgeted;
    result.analysis =
        analysis::analyse(built, checked, *budgeted, [&](analysis::Analysis& so_far, analysis::Part part) {
          for (std::string* reason : {&so_far.no_outbreak, &so_far.no_equilibria, &so_far.no_type_numbers,
                                      &so_far.no_elasticities, &so_far.no_growth})
            *reason = spell_options(*reason, context.spelling);
          if (so_far.periodic) so_far.periodic->obstacle = spell_options(so_far.periodic->obstacle, context.spelling);
          job.warn(std::exchange(so_far.warnings, {}));
          if (!options.on_part) return;
          job.tell_warnings();
          options.on_part({part, built, so_far, spelt(report::analysis_page(built, so_far, part), context.spelling)});
        });
  });
}

std::string AnalyzePart::text(const report::Terminal& terminal) const {
  const bool opens_section = !page.blocks.empty() && page.blocks[0].kind == report::Page::Block::Kind::heading;
  return (opens_section ? "\n" : "") + report::for_terminal(page, terminal);
}

std::string AnalyzeResult::json() const {
  return on_large_stack([&] { return report::analysis_json(*model, analysis).text(); });
}

std::string AnalyzeResult::text(const report::Terminal& terminal) const {
  return on_large_stack(
      [&] { return report::for_terminal(spelt(report::analysis_page(*model, analysis), spelling), terminal); });
}

SolveResult solve(const LoadedModel& model, const SolveOptions& options, const CallContext& context) {
  return perform<SolveResult>(context, [&](Job& job, SolveResult& result) {
    sema::BuildOptions build = build_options(options.model);
    analysis::read_metric("target", options.metric, build);
    const Model built = job.build(model, build);
    const std::optional<double> at = moment_of_metrics(options.at, built);
    // Read as the language would, so that a peak's time may be a date and a growth rate `log(2)/3 days`.
    result.target = sema::number_from_option(built.timeline, "target", options.target);
    const ParameterRef ref = find_parameter(built, options.unknown, option("for"));
    for (const sema::NamedValue& given : options.model.params) {
      if (ref.element || !given.name.starts_with(ref.quantity->name + "[")) continue;
      fail(Code::usage, {},
           fmt::format("{} gives every level of `{}` one value, which would undo {}", option("for"), options.unknown,
                       option("params", given.name + "=" + sema::text_of(given.value))),
           "solve for one level, or for a parameter that the other levels are worked out from");
    }
    const analysis::Solution solution =
        analysis::solve_for(built, ref, at, result.target, checked_tolerances(options.tolerances), context);
    job.warn(solution.warnings);
    if (!solution.others.empty()) {
      std::vector<std::string> others;
      for (const double value : solution.others) others.push_back(rounded_number(value, 6));
      job.warnings.push_back(
          {Code::analysis_incomplete, ref.quantity->span,
           fmt::format("the target is also met at {} = {}", options.unknown, listed(others)),
           "the answer is the one nearest the parameter's present value; narrow its range to pick another"});
    }
    result.unknown = options.unknown;
    result.metric = built.metrics[0].span.text();
    result.value = solution.value;
  });
}

std::string SolveResult::json() const { return report::Json::object({{unknown, value}}).text(); }

std::string SolveResult::text(const report::Terminal& /*terminal*/) const {
  return fmt::format("{} = {} gives {} = {}\n", unknown, rounded_number(value, 8), metric, rounded_number(target, 8));
}

BifurcateResult bifurcate(const LoadedModel& model, const BifurcateOptions& options, const CallContext& context) {
  return perform<BifurcateResult>(context, [&](Job& job, BifurcateResult& result) {
    result.model = std::make_shared<const Model>(job.build(model, build_options(options.model)));
    const Model& built = *result.model;
    const double from = sema::number_from_option(built.timeline, "vary", options.from);
    result.range = hull(from, sema::number_from_option(built.timeline, "vary", options.to));
    if (result.range.low == result.range.high) fail(Code::usage, {}, option("vary") + " needs two different ends");
    result.parameter = options.parameter;
    const ParameterRef ref = find_parameter(built, options.parameter, option("vary"));
    if (const auto warning = warning_past_end(built, context)) job.warnings.push_back(*warning);
    result.diagram = analysis::bifurcate(built, ref, result.range, checked_tolerances(options.tolerances), context);
  });
}

std::string BifurcateResult::json() const { return report::bifurcation_json(*model, diagram, parameter).text(); }

std::string BifurcateResult::text(const report::Terminal& terminal) const {
  return report::for_terminal(report::bifurcation_page(*model, diagram, parameter), terminal);
}

chart::Figure BifurcateResult::figure() const { return report::bifurcation_figure(*model, diagram, parameter, range); }

}  // namespace epic::api
