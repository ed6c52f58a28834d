// Inside the API: what every call does around its work.
#pragma once

#include "compiler/sema/build.hpp"
#include "runtime/api/model.hpp"
#include "runtime/report/chart/chart.hpp"
#include "runtime/report/page.hpp"

namespace epic::api {

Diagnostics spelt(Diagnostics diagnostics, const OptionSpelling& spelling);
report::Page spelt(report::Page page, const OptionSpelling& spelling);
chart::Figure spelt(chart::Figure figure, const OptionSpelling& spelling);

/// Returns what `work` returns. Whatever walks a model's syntax or expressions needs the large stack.
template <class Work>
auto on_large_stack(const Work& work) {
  std::optional<decltype(work())> result;
  run_on_large_stack([&] { result.emplace(work()); });
  return std::move(*result);
}

/// One call in progress.
class Job {
 public:
  explicit Job(const CallContext& given) : context(given) {}

  const CallContext& context;
  /// Not yet given to the caller.
  Diagnostics warnings;

  void warn(const Diagnostics& more);
  /// Gives the warnings so far to `on_warnings`, if the caller listens.
  void tell_warnings();
  /// Also tells the warnings.
  Model build(const LoadedModel& model, const sema::BuildOptions& options);

  /// Does `work` on the large stack. A failure leaves with the warnings so far, and with its options spelt.
  void perform(const std::function<void()>& work);
};

/// Does `work(job, result)` as a job, and returns the result with the warnings.
template <class Outcome>
Outcome perform(const CallContext& context, const std::function<void(Job&, Outcome&)>& work) {
  Job job(context);
  Outcome result;
  job.perform([&] { work(job, result); });
  result.warnings = spelt(std::move(job.warnings), context.spelling);
  result.spelling = context.spelling;
  return result;
}

}  // namespace epic::api
