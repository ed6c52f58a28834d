#pragma once

#include "compiler/model/values.hpp"
#include "compiler/sema/build.hpp"
#include "compiler/sema/load.hpp"
#include "compiler/support/files.hpp"

namespace epic::testing {

inline Context with_files(const std::map<std::string, std::string>& files) {
  Context context{.files = std::make_shared<FileProvider>()};
  for (const auto& [name, text] : files) context.files->add_file(name, text);
  return context;
}

inline Model build_named(const std::string& name, const Context& context, const sema::BuildOptions& options = {}) {
  Diagnostics warnings;
  return sema::build_model(sema::open_model(name, context), options, warnings, context);
}

inline double start_of(const Model& model, const std::string& name, std::size_t element = 0) {
  return initial_values(model).amount(*model.quantity(name), element);
}

/// The first error, or one without a message if there is none.
inline Diagnostic error_of(const std::string& name, const Context& context, const sema::BuildOptions& options = {}) {
  try {
    build_named(name, context, options);
    return {};
  } catch (const Failure& failure) {
    return failure.diagnostics().front();
  }
}

}  // namespace epic::testing
