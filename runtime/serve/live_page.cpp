#include "runtime/serve/live_page.hpp"

#include <chrono>
#include <cstring>

#include <charconv>
#include <cmath>
#include "compiler/support/files.hpp"
#include "compiler/support/module.hpp"
#include "compiler/support/option_names.hpp"

namespace epic::serve {
namespace {

constexpr std::chrono::seconds request_time_limit(10);

HttpResponse json_response(const report::Json& json, int status = 200) {
  return {status, "application/json", json.text()};
}
HttpResponse error_response(int status, const std::string& text) {
  return json_response(report::Json::object({{"error", text}}), status);
}

std::string rendered(const Diagnostics& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) text += render(diagnostic);
  return text;
}

report::Json parts_json(const api::PageParts& parts) { return report::Json::object({parts.begin(), parts.end()}); }

std::optional<std::string> query_value(const HttpRequest& request, std::string_view name) {
  const auto found = std::ranges::find_if(request.query, [&](const auto& pair) { return pair.first == name; });
  return found == request.query.end() ? std::nullopt : std::optional(found->second);
}

double requested_number(const std::string& name, const std::string& text) {
  double value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc{} || end != text.data() + text.size() || !std::isfinite(value))
    fail(Code::usage, {}, fmt::format("`{}` needs a number, not `{}`", name, text));
  return value;
}

std::optional<double> requested_width(const HttpRequest& request, const char* name) {
  const auto text = query_value(request, name);
  return text ? std::optional(requested_number(name, *text)) : std::nullopt;
}

/// Changes come as `set=NAME=VALUE` and `scale=NAME=FACTOR`.
api::PageView requested_view(const HttpRequest& request) {
  api::PageView view{query_value(request, "scenario"),
                     {},
                     requested_width(request, "width"),
                     requested_width(request, "phase_width"),
                     query_value(request, "log") == "1"};
  for (const auto& [key, text] : request.query) {
    if (key != "set" && key != "scale") continue;
    const std::size_t equals = text.rfind('=');
    if (equals == std::string::npos) fail(Code::usage, {}, fmt::format("`{}` takes NAME=VALUE, not `{}`", key, text));
    const std::string name = text.substr(0, equals);
    view.changes.push_back({name, requested_number(name, text.substr(equals + 1)), key == "scale"});
  }
  return view;
}

/// Guards against cross-site requests and DNS rebinding, by which another site could have a browser read the model. Any
/// port is allowed, since a tunnel changes it.
bool is_foreign(const HttpRequest& request) {
  const std::size_t colon = std::min(request.host.find(':'), request.host.size());
  const std::string name = request.host.substr(0, colon);
  const bool embedded = request.path != "/" && !request.fetch_site.empty() && request.fetch_site != "same-origin" &&
                        request.fetch_site != "none";
  return (name != "127.0.0.1" && name != "localhost") ||
         request.host.find_first_not_of("0123456789", colon + 1) != std::string::npos ||
         (!request.origin.empty() && request.origin != "http://" + request.host) || embedded;
}

}  // namespace

LivePage::LivePage(std::string model, api::PageOptions options, api::CallContext context)
    : model_(std::move(model)), options_(std::move(options)), context_(std::move(context)) {
  if (!context_.files) context_.files = std::make_shared<FileProvider>();
  files_.add(model_);
  load();
  watch_files_read();
}

void LivePage::load() {
  context_.deadline.reset();
  page_ = std::make_unique<api::InteractivePage>(api::load(model_, context_), options_, context_,
                                                 fmt::format("the limit of {} seconds", request_time_limit.count()));
  const std::chrono::duration<double, std::milli> now = std::chrono::system_clock::now().time_since_epoch();
  version_ = std::max(version_ + 1, std::floor(now.count()));
  if (context_.on_warnings) context_.on_warnings(page_->warnings());
}

void LivePage::refresh() {
  if (!files_.changed()) return;
  // Stamped before they are read, so that a save in between is noticed next time.
  files_.refresh();
  try {
    load();
    problem_.clear();
  } catch (const Failure& failure) {
    problem_ = failure.diagnostics();
    if (context_.on_warnings) context_.on_warnings(problem_);
  }
  watch_files_read();
}

void LivePage::watch_files_read() {
  for (const std::filesystem::path& path : context_.files->paths_read()) files_.add(path);
}

HttpResponse LivePage::model_answer(const HttpRequest& request) {
  // The scenario that a page shows may have just been edited away.
  std::optional<std::string> wanted = query_value(request, "scenario");
  if (wanted && !std::ranges::count(page_->scenarios(), *wanted)) wanted.reset();
  const auto [scenario, title, controls, parts] = page_->describe({wanted});
  return json_response(report::Json::object({{"version", version_},
                                             {"title", title},
                                             {"scenario", scenario},
                                             {"scenarios", page_->scenarios()},
                                             {"controls", controls},
                                             {"parts", parts_json(parts)}}));
}

HttpResponse LivePage::run_answer(const HttpRequest& request) {
  const auto [r0, rc, re, parameters, parts] = page_->run(requested_view(request));
  return json_response(report::Json::object(
      {{"r0", r0}, {"rc", rc}, {"re", re}, {"parameters", parameters}, {"parts", parts_json(parts)}}));
}

HttpResponse LivePage::route(const HttpRequest& request) {
  const std::string& path = request.path;
  if (is_foreign(request)) return error_response(403, "only pages from this server may ask it anything");
  if (request.method != "GET" && request.method != "HEAD") {
    HttpResponse refusal = error_response(405, "this server only answers GET");
    refusal.headers.emplace_back("Allow", "GET, HEAD");
    return refusal;
  }
  if (const auto asset = path.starts_with('/') ? api::page_asset(path.substr(1)) : std::nullopt)
    return {200, path.ends_with(".js") ? "text/javascript; charset=utf-8" : "text/css; charset=utf-8",
            std::string(*asset)};
  refresh();
  context_.deadline = std::chrono::steady_clock::now() + request_time_limit;
  if (path == "/") return {200, "text/html; charset=utf-8", page_->html()};
  if (path == "/api/status")
    return json_response(report::Json::object(
        {{"version", version_}, {"problem", problem_.empty() ? report::Json() : rendered(problem_)}}));
  if (path == "/api/model") return model_answer(request);
  if (path == "/api/run") return run_answer(request);
  if (path == "/api/analysis")
    return json_response(report::Json::object({{"parts", parts_json(page_->analyse(requested_view(request)))}}));
  if (path != "/results.csv") return error_response(404, "there is no such page");
  return {200,
          "text/csv; charset=utf-8",
          page_->csv(requested_view(request)),
          {{"Content-Disposition", "attachment; filename=results.csv"}}};
}

HttpResponse LivePage::answer(const HttpRequest& request) {
  HttpResponse response;
  try {
    response = route(request);
  } catch (const Failure& failure) {
    response =
        error_response(failure.diagnostics()[0].code == Code::usage ? 400 : 422, rendered(failure.diagnostics()));
  } catch (const std::exception& fault) {
    response = error_response(
        500, fmt::format("internal error: {}\nThis is a fault of epic, not of the model.", fault.what()));
  }
  response.headers.insert(
      response.headers.end(),
      {{"Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  return response;
}

void serve(LivePage& page, int port, const std::function<void(int port)>& announce) {
  const auto listen = module_function<decltype(epic_listen)>("serve", "epic_listen", "`epic serve`");
  const int error = listen({port, announce, [&](const HttpRequest& request) { return page.answer(request); }});
  fail(Code::cannot_serve, {},
       error == EADDRINUSE ? fmt::format("port {} is taken by another program", port)
                           : fmt::format("cannot listen on port {}: {}", port, std::strerror(error)),
       fmt::format("choose another with {}; `{}` takes any that is free", option("port"), option("port", "0")));
}

}  // namespace epic::serve
