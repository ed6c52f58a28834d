#include "runtime/api/job.hpp"

#include "runtime/api/checked_options.hpp"

namespace epic::api {

Diagnostics spelt(Diagnostics diagnostics, const OptionSpelling& spelling) {
  for (Diagnostic& diagnostic : diagnostics) diagnostic = spell_options(std::move(diagnostic), spelling);
  return diagnostics;
}

report::Page spelt(report::Page page, const OptionSpelling& spelling) {
  for (report::Page::Block& block : page.blocks) {
    block.text = spell_options(block.text, spelling);
    for (report::Page::Row& row : block.rows) {
      for (std::string& cell : row) cell = spell_options(cell, spelling);
    }
  }
  return page;
}

chart::Figure spelt(chart::Figure figure, const OptionSpelling& spelling) {
  for (std::string& note : figure.notes) note = spell_options(note, spelling);
  return figure;
}

void Job::warn(const Diagnostics& more) { warnings.insert(warnings.end(), more.begin(), more.end()); }

void Job::tell_warnings() {
  if (context.on_warnings) context.on_warnings(spelt(std::exchange(warnings, {}), context.spelling));
}

Model Job::build(const LoadedModel& model, const sema::BuildOptions& options) {
  Model built = sema::build_model(source_of(model), options, warnings, context);
  tell_warnings();
  return built;
}

void Job::perform(const std::function<void()>& work) {
  try {
    if (context.threads < 0 || context.threads > static_cast<int>(most_threads))
      refuse_count("threads", most_threads, std::to_string(context.threads));
    run_on_large_stack(work);
  } catch (const Failure& failure) {
    warn(failure.diagnostics());
    throw Failure(spelt(std::exchange(warnings, {}), context.spelling));
  }
}

}  // namespace epic::api
