#include "runtime/report/plots/table_plots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/support/wording.hpp"

namespace epic::report {
namespace {

using chart::Numbers;

Numbers distinct_values(Numbers values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// Logarithmic if the values span decades and lie more evenly that way.
chart::Axis fitting_axis(const std::string& name, const Numbers& ascending) {
  if (ascending.size() < 3 || !(ascending[0] > 0) || ascending.back() < 50 * ascending[0]) return {name};
  const double middle = std::sqrt(ascending[(ascending.size() - 1) / 2] * ascending[ascending.size() / 2]);
  return {name, middle < 0.2 * ascending.back()};
}

bool has_threshold(const std::string& metric) { return metric == "r0" || metric == "rc" || metric == "re"; }

/// The rows of a sweep over every combination of two parameters' values, or of one's.
struct SweepGrid {
  Numbers x, y;
  /// The row of each cell.
  std::vector<std::size_t> rows;

  [[nodiscard]] chart::Grid of(const ensemble::NumberColumn& metric) const {
    chart::Grid grid{x, y};
    for (const std::size_t row : rows) grid.values.push_back(metric.values[row]);
    return grid;
  }

  /// With no more values along a side than a picture can show.
  [[nodiscard]] SweepGrid coarsened(std::size_t most) const {
    const auto picks = [&](std::size_t size) {
      std::vector<std::size_t> picked;
      for (std::size_t k = 0, count = std::min(size, most); k < count; ++k)
        picked.push_back(count > 1 ? k * (size - 1) / (count - 1) : 0);
      return picked;
    };
    SweepGrid coarse;
    for (const std::size_t i : picks(x.size())) coarse.x.push_back(x[i]);
    for (const std::size_t j : picks(y.size())) {
      coarse.y.push_back(y[j]);
      for (const std::size_t i : picks(x.size())) coarse.rows.push_back(rows[j * x.size() + i]);
    }
    return coarse;
  }
};

std::optional<SweepGrid> as_grid(const Numbers& across, const Numbers& up) {
  SweepGrid grid{distinct_values(across), distinct_values(up)};
  if (across.empty() || grid.x.size() * grid.y.size() != across.size()) return std::nullopt;
  grid.rows.assign(across.size(), across.size());
  for (std::size_t row = 0; row < across.size(); ++row) {
    if (!std::isfinite(across[row] + up[row])) return std::nullopt;
    const auto i = std::ranges::lower_bound(grid.x, across[row]) - grid.x.begin(),
               j = std::ranges::lower_bound(grid.y, up[row]) - grid.y.begin();
    grid.rows[j * grid.x.size() + i] = row;
  }
  return std::ranges::count(grid.rows, across.size()) ? std::nullopt : std::optional(grid);
}

void add_sweep_curves(chart::Panel& panel, const chart::Grid& grid, const std::string& second) {
  for (std::size_t j = 0; j < grid.y.size(); ++j) {
    const auto first = grid.values.begin() + static_cast<std::ptrdiff_t>(j * grid.x.size());
    const Numbers values(first, first + static_cast<std::ptrdiff_t>(grid.x.size()));
    panel.lines.push_back({second.empty() ? "" : fmt::format("{} = {}", second, rounded_number(grid.y[j])), grid.x,
                           values, chart::pen(j)});
    // With this few points, each gets a dot, since the lines between them are only interpolation.
    if (grid.x.size() <= 20) panel.dots.push_back({"", grid.x, values, chart::colour(j)});
  }
  if (has_threshold(panel.y.label)) panel.rules.push_back({1, "", false});
}

void add_grid_panels(chart::Figure& figure, const SweepGrid& cells, const std::string& first, const std::string& second,
                     const ensemble::NumberColumns& metrics) {
  constexpr std::size_t most_curves = 6, most_cells = 250;
  for (const ensemble::NumberColumn& metric : metrics) {
    chart::Panel& panel = figure.panels.emplace_back();
    panel.x = fitting_axis(first, cells.x);
    if (cells.y.size() <= most_curves) {
      panel.y = {metric.name};
      add_sweep_curves(panel, cells.of(metric), second);
      continue;
    }
    panel.title = metric.name;
    panel.y = fitting_axis(second, cells.y);
    const chart::Grid& grid = panel.heat_map.emplace(cells.coarsened(most_cells).of(metric));
    const std::string gaps = "Grey cells have no value.";
    if (std::ranges::any_of(grid.values, [](double value) { return !std::isfinite(value); }) &&
        !std::ranges::count(figure.notes, gaps))
      figure.notes.push_back(gaps);
    const auto [x, y] = has_threshold(metric.name) ? chart::contour(grid, 1) : std::pair<Numbers, Numbers>{};
    if (x.empty()) continue;
    panel.lines.push_back({"", x, y, {"#ffffff", chart::Pen::Dash::dashed}});
    figure.notes.push_back(fmt::format("The dashed line is where {} is 1.", metric.name));
  }
}

void add_scatter_panels(chart::Figure& figure, const ensemble::NumberColumns& varied,
                        const ensemble::NumberColumns& metrics) {
  constexpr std::size_t most_dots = 2000, most_parameters = 16;
  const std::size_t rows = varied[0].values.size(), shown = std::min(rows, most_dots);
  const auto sample = [&](const Numbers& values) {
    // Rows are picked at steps of the golden ratio, which cannot alias with the period of a grid.
    Numbers picked;
    for (std::size_t k = 0; k < shown; ++k)
      picked.push_back(
          values[shown == rows ? k : static_cast<std::size_t>(std::fmod(k * 0.6180339887498949, 1) * rows)]);
    return picked;
  };
  for (const ensemble::NumberColumn& metric : metrics) {
    for (std::size_t k = 0; k < std::min(varied.size(), most_parameters); ++k) {
      const Numbers across = sample(varied[k].values);
      figure.panels.push_back({.x = fitting_axis(varied[k].name, distinct_values(across)),
                               .y = fitting_axis(metric.name, distinct_values(sample(metric.values))),
                               .dots = {{"", across, sample(metric.values), chart::colour(0), chart::Dots::Mark::filled,
                                         shown > 200 ? 1.6 : 2.6, shown > 200 ? 0.35 : 0.75}},
                               .starts_group = k == 0 && varied.size() > 1});
    }
  }
  if (shown < rows) figure.notes.push_back(fmt::format("{} of the {} parameter sets are drawn.", shown, rows));
  if (varied.size() > most_parameters)
    figure.notes.push_back(fmt::format("The first {} of {} parameters are drawn.", most_parameters, varied.size()));
}

}  // namespace

chart::Figure sweep_figure(const std::string& title, const ensemble::NumberColumns& varied,
                           const ensemble::NumberColumns& metrics) {
  chart::Figure figure{title};
  ensemble::NumberColumns changing;
  std::ranges::copy_if(varied, std::back_inserter(changing), [](const ensemble::NumberColumn& column) {
    return std::ranges::adjacent_find(column.values, std::not_equal_to()) != column.values.end();
  });
  if (changing.empty() && varied.empty()) return figure;
  if (changing.empty()) changing.push_back(varied[0]);
  const bool single = changing.size() == 1;
  if (changing.size() == 2) {
    // The parameter with fewer values gets a curve for each, and the other goes along the axis.
    const std::size_t first = distinct_values(changing[0].values).size();
    if (first <= 6 && first < distinct_values(changing[1].values).size()) std::swap(changing[0], changing[1]);
  }
  const auto grid = changing.size() > 2
                        ? std::nullopt
                        : as_grid(changing[0].values, single ? Numbers(changing[0].values.size()) : changing[1].values);
  if (grid) {
    add_grid_panels(figure, *grid, changing[0].name, single ? "" : changing[1].name, metrics);
  } else {
    add_scatter_panels(figure, changing, metrics);
  }
  return figure;
}

chart::Figure comparison_figure(const std::string& title, const std::vector<std::string>& scenarios,
                                const ensemble::NumberColumns& metrics) {
  chart::Figure figure{title};
  for (const ensemble::NumberColumn& metric : metrics) {
    chart::Panel panel{.title = metric.name, .y = {.categories = scenarios}, .starts_group = figure.panels.empty()};
    panel.bars.push_back({"", metric.values, "#7aa6c6"});
    if (has_threshold(metric.name)) panel.rules.push_back({1});
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

chart::Figure indices_figure(const std::string& title, const ensemble::SensitivityIndices& indices) {
  // Adding zero turns -0 into 0.
  const auto to_three_decimals = [&](std::size_t metric, double ensemble::Sensitivity::* index) {
    Numbers values;
    for (const ensemble::Sensitivity& each : indices.values[metric])
      values.push_back(std::round(each.*index * 1000) / 1000 + 0.0);
    return values;
  };
  chart::Figure figure{title};
  for (std::size_t k = 0; k < indices.metrics.size(); ++k) {
    figure.panels.push_back(
        {.title = indices.metrics[k],
         .x = {"Share of the variance"},
         .y = {.categories = indices.parameters},
         .bars = {{"first order", to_three_decimals(k, &ensemble::Sensitivity::first), chart::colour(0)},
                  {"total", to_three_decimals(k, &ensemble::Sensitivity::total), chart::colour(3)}}});
  }
  return figure;
}

}  // namespace epic::report
