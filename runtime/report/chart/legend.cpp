#include "runtime/report/chart/legend.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace epic::chart {
namespace {

constexpr double swatch_width = 20;

struct LegendEntry {
  std::string name;
  /// Draws the sample, starting at a point on its middle line.
  std::function<void(Pixel)> swatch;
};

std::vector<LegendEntry> legend_entries(Canvas& canvas, std::span<const Panel> panels) {
  std::vector<LegendEntry> entries;
  std::set<std::string> seen{""};
  const auto add = [&](const std::string& name, const std::function<void(Pixel)>& swatch) {
    if (seen.insert(name).second) entries.push_back({name, swatch});
  };
  const auto patch = [](Pixel at) { return Box{at.x, at.y - 5, at.x + swatch_width, at.y + 5}; };
  for (const Panel& panel : panels) {
    for (const Line& line : panel.lines) {
      // The axis names it already.
      if (line.name == panel.y.label) continue;
      Pen pen = line.pen;
      pen.opacity = std::max(pen.opacity, 0.7);
      add(line.name, [&canvas, pen](Pixel at) { canvas.segment(at, {at.x + swatch_width, at.y}, pen); });
    }
    for (const Band& band : panel.bands) {
      // A band lies over those before it, and looks darker for it.
      double clear = 1;
      for (const Band* under = panel.bands.data(); under <= &band; ++under)
        clear *= under->colour == band.colour ? 1 - under->opacity : 1;
      add(band.name, [&canvas, &band, patch, clear](Pixel at) { canvas.fill(patch(at), band.colour, 1 - clear); });
    }
    for (const Bars& bars : panel.bars)
      add(bars.name, [&canvas, &bars, patch](Pixel at) { canvas.fill(patch(at), bars.colour); });
    for (const Dots& dots : panel.dots)
      add(dots.name, [&canvas, &dots](Pixel at) { canvas.dots({{at.x + swatch_width - 6, at.y}}, dots); });
  }
  return entries;
}

}  // namespace

double draw_legend(Canvas& canvas, std::span<const Panel> panels, const Box& room) {
  constexpr double row_height = 18;
  constexpr std::size_t most_entries = 24, sampled = 9;
  const std::vector<LegendEntry> entries = legend_entries(canvas, panels);
  if (entries.empty()) return 0;
  // This many lines take their colours from the ramp, so a few entries from end to end are enough to read it.
  const std::size_t shown = entries.size() > most_entries ? sampled : entries.size();
  Pixel at{room.left, room.top + row_height / 2};
  for (std::size_t k = 0; k < shown; ++k) {
    const LegendEntry& entry = entries[shown > 1 ? k * (entries.size() - 1) / (shown - 1) : 0];
    const std::string name = fitted(entry.name, room.width() - swatch_width - 6);
    const double width = swatch_width + 6 + text_length(name);
    if (k > 0 && at.x + width > room.right) at = {room.left, at.y + row_height};
    entry.swatch(at);
    canvas.text({at.x + swatch_width + 6, at.y + 4}, name);
    at.x += width + 16;
  }
  return at.y + row_height / 2 - room.top + 2;
}

}  // namespace epic::chart
