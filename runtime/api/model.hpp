// Loading a model, and the options that several commands share.
#pragma once

#include "compiler/sema/options.hpp"
#include "runtime/api/call.hpp"
#include "runtime/numerics/method.hpp"

namespace epic::api {

/// A model's text. It never changes, so threads can share it. Its errors are found by the calls that use it, since
/// their options can add or mend some.
struct LoadedModel {
  /// As it was asked for.
  std::string name;
  SourcePtr source;
  /// Whether it was given as text, so that no file can `use` it.
  bool is_text = false;
};

/// A .epi or SBML file, in `context.files` or on disk; or else the library model of that name.
LoadedModel load(const std::string& name, const CallContext& context = {});
/// Messages call it `name`, and the files that it reads are relative to that.
LoadedModel load_text(std::string_view text, const std::string& name = "model.epi");

/// How the file `user` is to name the file `used`: by a relative path, unless `user` is a link into another folder. It
/// may then be opened from either, and only an absolute path suits both.
std::filesystem::path path_seen_from(const std::string& user, const std::string& used);

struct ModelOptions {
  std::optional<std::string> scenario = {};
  std::vector<sema::NamedValue> params = {};
  /// The end of the run: a time, a duration or a date.
  std::optional<sema::OptionValue> until = {};
};

/// Of `cvode`.
struct ToleranceOptions {
  std::optional<double> rtol = {}, atol = {};
};

inline constexpr std::size_t most_threads = 1024;
/// Fails, saying that the option needs a whole number from 1 to `most`. An interface calls it for a value that it
/// cannot turn into a count.
[[noreturn]] void refuse_count(std::string_view name, std::size_t most, std::string_view given);

struct MethodOptions {
  /// Left out, it is `cvode`; a sweep then takes a faster solver where one suits.
  std::optional<Method::Kind> method = {};
  /// The step of `discrete` and `tau`.
  std::optional<sema::OptionValue> dt = {};
  std::uint64_t seed = Method{}.seed;
};

/// What `sweep` and `compare` measure, and how.
struct MetricOptions {
  /// Such as `r0` or `peak(I)`.
  std::vector<std::string> metrics = {};
  /// For `r0` and `rc`: the moment whose parameters they take.
  std::optional<sema::OptionValue> at = {};
  MethodOptions method = {};
  /// With a random method, each result is the mean of this many runs.
  std::optional<std::size_t> runs = {};
  ToleranceOptions tolerances = {};
};

}  // namespace epic::api
