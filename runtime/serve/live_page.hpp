// What `serve` answers. It reads only the model's own files, and never one that a request names.
#pragma once

#include "runtime/report/html/document.hpp"
#include "runtime/serve/http.hpp"
#include "runtime/serve/watched_files.hpp"

namespace epic {

class LivePage {
 public:
  /// Fails if the model does not build. `tell` gets the messages of each reading of its files.
  LivePage(std::string model, BuildOptions options, const Tolerances& tolerances, std::string remark,
           std::function<void(const Diagnostics&)> tell);

  HttpResponse answer(const HttpRequest& request);

 private:
  void load();
  /// Builds the model again if a file changed. If that fails, the last good one stays.
  void refresh();
  HttpResponse route(const HttpRequest& request);

  Exhibit& exhibit_for(const HttpRequest& request);
  const html::Parts& fixed_parts(Exhibit& exhibit);
  HttpResponse whole_page(const HttpRequest& request);
  HttpResponse model_answer(const HttpRequest& request);
  HttpResponse run_answer(const HttpRequest& request);
  html::Parts analysis_parts(const HttpRequest& request);

  std::string model_, remark_;
  BuildOptions options_;
  Tolerances tolerances_;
  std::function<void(const Diagnostics&)> tell_;
  WatchedFiles files_;
  std::unique_ptr<Scenarios> scenarios_;
  std::map<const Exhibit*, html::Parts> fixed_parts_;
  /// When the model was last built, which tells a page that it is out of date, across a restart too.
  double version_ = 0;
  Diagnostics problem_;
};

/// Answers on 127.0.0.1 until the process ends. `announce` is called with the port once it is open.
[[noreturn]] void serve(LivePage& page, int port, const std::function<void(int port)>& announce);

}  // namespace epic
