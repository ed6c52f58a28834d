// A model without running it: its messages, its mathematics, and its translation to and from SBML.
#pragma once

#include "runtime/api/model.hpp"

namespace epic::api {

struct CheckResult : Result {
  /// Errors and warnings alike, each once. `warnings` stays empty.
  Diagnostics messages;
  /// That of the first scenario without errors, or null.
  std::shared_ptr<const Model> model;

  /// With lines and columns, for an editor.
  [[nodiscard]] std::string json() const;
};

/// Errors of the model are results here, and are not thrown. Without a `scenario`, every one is checked.
CheckResult check(const LoadedModel& model, const ModelOptions& options = {}, const CallContext& context = {});

struct ShowOptions {
  enum class Subject { equations, jacobian, ngm, graph, llvm };
  static constexpr std::array<std::string_view, 5> subject_names{"equations", "jacobian", "ngm", "graph", "llvm"};
  enum class Format { text, latex, dot, svg, json };
  static constexpr std::array<std::string_view, 5> format_names{"text", "latex", "dot", "svg", "json"};

  ModelOptions model = {};
  Subject what = Subject::equations;
  /// Left out, it is the first of `formats_of`.
  std::optional<Format> format = {};
};

/// Those for people. The first three subjects also have a JSON form.
std::vector<ShowOptions::Format> formats_of(ShowOptions::Subject subject);

TextResult show(const LoadedModel& model, const ShowOptions& options = {}, const CallContext& context = {});

/// The .epi text of an SBML file.
TextResult import_sbml(const LoadedModel& file, const CallContext& context = {});
TextResult export_sbml(const LoadedModel& model, const ModelOptions& options = {}, const CallContext& context = {});

}  // namespace epic::api
