#include "runtime/ensemble/scenarios.hpp"

#include "compiler/sema/load.hpp"

namespace epic::ensemble {
namespace {

/// For a model that does not build. None if it cannot even be parsed.
std::vector<std::string> declared_scenarios(const SourcePtr& source, const Context& context) {
  std::vector<std::string> names;
  try {
    Diagnostics ignored;
    for (const syntax::Scenario& scenario : sema::load(source, ignored, context).scenarios)
      names.push_back(scenario.name.text);
  } catch (const Failure&) {
    return {};
  }
  return names;
}

}  // namespace

BuiltScenario build_scenario(const SourcePtr& source, const sema::BuildOptions& options, const Context& context) {
  BuiltScenario built{options.scenario};
  try {
    built.model = std::make_shared<const Model>(sema::build_model(source, options, built.messages, context));
  } catch (const Failure& failure) {
    built.messages = failure.diagnostics();
  }
  return built;
}

void for_each_scenario(const SourcePtr& source, sema::BuildOptions options, const Context& context,
                       const std::function<void(BuiltScenario)>& visit) {
  BuiltScenario first = build_scenario(source, options, context);
  std::vector<std::string> others = first.model ? first.model->scenarios : declared_scenarios(source, context);
  others.insert(others.begin(), "baseline");
  std::erase(others, first.name);
  visit(std::move(first));
  for (const std::string& name : others) {
    options.scenario = name;
    visit(build_scenario(source, options, context));
  }
}

}  // namespace epic::ensemble
