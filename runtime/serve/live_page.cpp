#include "runtime/serve/live_page.hpp"

#include <chrono>
#include <cstring>

#include "compiler/sema/load.hpp"
#include "compiler/support/deadline.hpp"
#include "compiler/support/module.hpp"
#include "runtime/report/spelling.hpp"
#include "runtime/serve/controls.hpp"

namespace epic {
namespace {

constexpr double most_request_seconds = 10;

HttpResponse json_response(const Json& json, int status = 200) { return {status, "application/json", json.text()}; }
HttpResponse error_response(int status, const std::string& text) {
  return json_response(Json::object({{"error", text}}), status);
}

std::string rendered(const Diagnostics& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) text += render(spelt(diagnostic, spell_as_flag));
  return text;
}

Json parts_json(const html::Parts& parts) { return Json::object({parts.begin(), parts.end()}); }

std::optional<std::string> query_value(const HttpRequest& request, std::string_view name) {
  const auto found = std::ranges::find_if(request.query, [&](const auto& pair) { return pair.first == name; });
  return found == request.query.end() ? std::nullopt : std::optional(found->second);
}

html::Width requested_width(const HttpRequest& request, const char* name) {
  const auto text = query_value(request, name);
  return text ? html::Width(std::round(std::clamp(requested_number(name, *text), 260.0, 2400.0))) : std::nullopt;
}

bool wants_log(const HttpRequest& request) { return query_value(request, "log") == "1"; }

/// A page elsewhere may send a browser here, even under a name of its own that points at this machine. Any port is
/// allowed, since a tunnel changes it.
bool is_foreign(const HttpRequest& request) {
  const std::size_t colon = std::min(request.host.find(':'), request.host.size());
  const std::string name = request.host.substr(0, colon);
  const bool embedded = request.path != "/" && !request.fetch_site.empty() && request.fetch_site != "same-origin" &&
                        request.fetch_site != "none";
  return (name != "127.0.0.1" && name != "localhost") ||
         request.host.find_first_not_of("0123456789", colon + 1) != std::string::npos ||
         (!request.origin.empty() && request.origin != "http://" + request.host) || embedded;
}

std::optional<HttpResponse> asset_response(const std::string& path) {
  for (const std::string name : {"reading.css", "panel.css", "live.js", "sliders.js", "hover.js"}) {
    if (path != "/" + name) continue;
    return HttpResponse{200, name.ends_with(".js") ? "text/javascript; charset=utf-8" : "text/css; charset=utf-8",
                        std::string(html::asset(name.substr(0, name.find('.'))))};
  }
  return std::nullopt;
}

}  // namespace

LivePage::LivePage(std::string model, BuildOptions options, const Tolerances& tolerances, std::string remark,
                   std::function<void(const Diagnostics&)> tell)
    : model_(std::move(model)),
      remark_(std::move(remark)),
      options_(std::move(options)),
      tolerances_(tolerances),
      tell_(std::move(tell)),
      files_(model_) {
  load();
}

void LivePage::load() {
  auto fresh = std::make_unique<Scenarios>(open_model(model_), options_, tolerances_);
  // Compiling may fail too, and must do so while the last good model is still here.
  (*fresh)[fresh->chosen];
  fixed_parts_.clear();
  scenarios_ = std::move(fresh);
  const std::chrono::duration<double, std::milli> now = std::chrono::system_clock::now().time_since_epoch();
  version_ = std::max(version_ + 1, std::floor(now.count()));
  tell_(scenarios_->messages);
}

void LivePage::refresh() {
  if (!files_.changed()) return;
  // Stamped before they are read, so that a save in between is noticed next time.
  files_ = WatchedFiles(model_);
  try {
    load();
    problem_.clear();
  } catch (const Failure& failure) {
    tell_(problem_ = failure.diagnostics());
  }
}

Exhibit& LivePage::exhibit_for(const HttpRequest& request) {
  return (*scenarios_)[query_value(request, "scenario").value_or(scenarios_->chosen)];
}

const html::Parts& LivePage::fixed_parts(Exhibit& exhibit) {
  html::Parts& parts = fixed_parts_[&exhibit];
  if (parts.empty()) {
    parts = html::model_parts(exhibit.model, exhibit.formulas(), remark_);
    parts["warnings"] = html::messages(scenarios_->messages);
  }
  return parts;
}

html::Parts LivePage::analysis_parts(const HttpRequest& request) {
  Exhibit& exhibit = exhibit_for(request);
  const std::vector<Override> overrides = requested_settings(exhibit.model, request);
  const auto settings_for = [&](const Model& model) { return requested_settings(model, request, true); };
  html::Parts parts{{"scenarios", html::comparison(*scenarios_, settings_for, requested_width(request, "width"),
                                                   wants_log(request))}};
  try {
    parts["analysis"] = html::analysis_part(exhibit.model, exhibit.analysis(overrides));
  } catch (const Failure& failure) {
    parts["analysis"] = "<h2>Analysis</h2>\n" + html::messages(failure.diagnostics());
  }
  return parts;
}

HttpResponse LivePage::whole_page(const HttpRequest& request) {
  Exhibit& exhibit = (*scenarios_)[scenarios_->chosen];
  html::Parts parts = fixed_parts(exhibit);
  try {
    parts.merge(html::run_parts(exhibit, exhibit.snapshot({}, false), {}, {}));
    // A large model's analysis would keep the page waiting, and the page asks for it anyway.
    if (exhibit.model.state_size <= 30) parts.merge(analysis_parts({request.method, request.path}));
  } catch (const Failure& failure) {
    parts["run-warnings"] = html::messages(failure.diagnostics());
  }
  parts["head"] = html::asset("online");
  parts["controls"] = html::asset("controls");
  return {200, "text/html; charset=utf-8", html::filled("page", parts)};
}

HttpResponse LivePage::model_answer(const HttpRequest& request) {
  // The scenario that a page shows may have just been edited away.
  std::string name = query_value(request, "scenario").value_or(scenarios_->chosen);
  if (!std::ranges::count(scenarios_->names, name)) name = scenarios_->chosen;
  Exhibit& exhibit = (*scenarios_)[name];
  return json_response(Json::object({{"version", version_},
                                     {"title", html::page_title(exhibit.model)},
                                     {"scenario", name},
                                     {"scenarios", scenarios_->names},
                                     {"controls", controls_json(exhibit.model)},
                                     {"parts", parts_json(fixed_parts(exhibit))}}));
}

HttpResponse LivePage::run_answer(const HttpRequest& request) {
  Exhibit& exhibit = exhibit_for(request);
  const html::Width width = requested_width(request, "width"), phase_width = requested_width(request, "phase_width");
  const Snapshot now = exhibit.snapshot(requested_settings(exhibit.model, request), wants_log(request));
  const auto number = [&](double Reproduction::* which) { return now.numbers ? Json((*now.numbers).*which) : Json(); };
  return json_response(
      Json::object({{"r0", number(&Reproduction::r0)},
                    {"rc", number(&Reproduction::rc)},
                    {"re", number(&Reproduction::re)},
                    {"parameters", control_values(exhibit.model, now.initial)},
                    {"parts", parts_json(html::run_parts(exhibit, now, width, phase_width ? phase_width : width))}}));
}

HttpResponse LivePage::route(const HttpRequest& request) {
  const std::string& path = request.path;
  if (is_foreign(request)) return error_response(403, "only pages from this server may ask it anything");
  if (request.method != "GET" && request.method != "HEAD") {
    HttpResponse refusal = error_response(405, "this server only answers GET");
    refusal.headers.emplace_back("Allow", "GET, HEAD");
    return refusal;
  }
  if (auto response = asset_response(path)) return *response;
  refresh();
  const Deadline deadline(most_request_seconds);
  if (path == "/") return whole_page(request);
  if (path == "/api/status")
    return json_response(
        Json::object({{"version", version_}, {"problem", problem_.empty() ? Json() : rendered(problem_)}}));
  if (path == "/api/model") return model_answer(request);
  if (path == "/api/run") return run_answer(request);
  if (path == "/api/analysis") return json_response(Json::object({{"parts", parts_json(analysis_parts(request))}}));
  if (path != "/results.csv") return error_response(404, "there is no such page");
  Exhibit& exhibit = exhibit_for(request);
  return {200,
          "text/csv; charset=utf-8",
          exhibit.csv(requested_settings(exhibit.model, request)),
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
       "choose another with --port; `--port 0` takes any that is free");
}

}  // namespace epic
