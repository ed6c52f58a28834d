#include "runtime/report/periodic_verdict.hpp"

#include <fmt/format.h>

#include "runtime/report/phrases.hpp"

namespace epic::report {

void add_periodic_verdict(Page& page, const Timeline& timeline, const analysis::PeriodicNumber& periodic) {
  const std::string repeats = periodic.period ? "The model repeats every " + duration_text(timeline, *periodic.period)
                                              : "The model neither repeats nor becomes constant";
  if (!periodic.obstacle.empty()) {
    return page.say(
        fmt::format("{}. There is no periodic Rc, and so no verdict on invasion: {}.", repeats, periodic.obstacle));
  }
  const char* verdict =
      std::abs(periodic.number - 1) < analysis::PeriodicNumber::error ? "the model is at its threshold"
      : periodic.number > 1 ? "above 1, so a few cases grow from one period to the next, and can start an epidemic"
                            : "below 1, so a few cases dwindle from one period to the next, and cannot invade";
  page.say(fmt::format(
      "{}. Over its disease-free cycle, the periodic Rc is {}: {}.{}", repeats, readable(periodic.number), verdict,
      periodic.in_proportion ? " A population that grows or shrinks without end is taken at its initial size." : ""));
}

}  // namespace epic::report
