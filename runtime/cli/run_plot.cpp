#include "runtime/cli/run_plot.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/syntax/parse.hpp"
#include "runtime/report/plots/row_plot.hpp"
#include "runtime/report/plots/run_plots.hpp"

namespace epic::cli {

Options run_plot_options() {
  return {plot_option("the results"),
          {"--phase", "X,Y", "With --plot, draw one expression against another: a phase portrait"},
          {"--log", "", "With --plot, use a logarithmic vertical axis"}};
}

RunPlot::RunPlot(const Arguments& arguments) : arguments_(arguments), file_(arguments) {
  for (const char* flag : {"--phase", "--log"}) {
    if (arguments.has(flag) && !file_)
      fail(Code::usage, {}, fmt::format("{} changes a plot, and none is asked for", flag), "add `--plot FILE.svg`");
  }
}

RunPlot::~RunPlot() = default;

Model RunPlot::load(BuildOptions options) {
  const auto phase = arguments_.text("--phase");
  if (!phase) return load_model(arguments_, options);
  const auto axes = as_usage_error([&] { return syntax::parse_terms(make_source("--phase", *phase)); });
  if (axes.size() != 2)
    fail(Code::usage, axes[0].span.to(axes.back().span), "--phase takes two expressions", "write `--phase S,I`");
  options.requests.insert(options.requests.end(), axes.begin(), axes.end());
  Model model = load_model(arguments_, options);
  plane_.assign(model.requested.end() - 2, model.requested.end());
  model.requested.resize(model.requested.size() - 2);
  for (const Column& axis : plane_) {
    if (!axis.indices.empty()) {
      fail(Code::usage, axis.span, "an axis is one number, and this has one for each level",
           "name a level, or add them up with `sum`");
    }
  }
  return model;
}

void RunPlot::follow_rows(const Model& model) {
  if (!file_) return;
  std::optional<std::array<std::size_t, 2>> cells;
  for (std::size_t k = 0; k < plane_.size(); ++k) {
    const std::vector<std::string> names = headings(model, model.requested.empty() ? model.columns : model.requested);
    const auto found = std::ranges::find(names, column_name(plane_[k]));
    if (found == names.end()) {
      fail(Code::usage, plane_[k].span,
           "with this method a plot is made of the rows, and this is not one of their columns",
           fmt::format("add `--columns '{}'`", *arguments_.text("--phase")));
    }
    (cells ? *cells : cells.emplace())[k] = static_cast<std::size_t>(found - names.begin());
  }
  rows_ = std::make_unique<RowPlot>(model, cells);
}

void RunPlot::add_row(const std::string& label, double t, const std::vector<double>& cells) {
  if (rows_) rows_->add_row(label, t, cells);
}

void RunPlot::save(const Model& model) {
  if (!file_) return;
  const bool log = arguments_.has("--log");
  const Tolerances tolerances = tolerances_of(arguments_);
  file_.save(rows_            ? rows_->figure(log)
             : plane_.empty() ? solution_figure(model, tolerances, log)
                              : phase_figure(model, plane_[0], plane_[1], tolerances, log));
}

}  // namespace epic::cli
