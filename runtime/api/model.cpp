#include "runtime/api/model.hpp"

#include "compiler/sema/load.hpp"
#include "compiler/support/limits.hpp"

#include "compiler/support/files.hpp"
#include "runtime/api/job.hpp"

namespace epic::api {

LoadedModel load(const std::string& name, const CallContext& context) {
  try {
    return {name, sema::open_model(name, context)};
  } catch (const Failure& failure) {
    throw Failure(spelt(failure.diagnostics(), context.spelling));
  }
}

LoadedModel load_text(std::string_view text, const std::string& name) {
  if (text.size() > limits::model_bytes)
    fail(Code::limit, {}, fmt::format("the text of `{}` is past the limit of {} bytes", name, limits::model_bytes));
  return {name, decode_source(name, text), true};
}

std::filesystem::path path_seen_from(const std::string& user, const std::string& used) {
  const std::filesystem::path folder = resolved_path(user).parent_path(),
                              named_folder = resolved_path((std::filesystem::path(user).parent_path() / ".").string());
  const std::filesystem::path relative = resolved_path(used).lexically_proximate(folder);
  return relative == resolved_path(used).lexically_proximate(named_folder) ? relative : resolved_path(used);
}

}  // namespace epic::api
