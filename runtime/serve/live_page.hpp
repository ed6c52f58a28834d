// What `serve` answers. It reads only the model's own files, and never one that a request names.
#pragma once

#include "runtime/api/pages.hpp"
#include "runtime/serve/http.hpp"
#include "runtime/serve/watched_files.hpp"

namespace epic::serve {

class LivePage {
 public:
  /// Fails if the model does not build. The context's `on_warnings` gets the messages of each reading of its files.
  LivePage(std::string model, api::PageOptions options, api::CallContext context);

  HttpResponse answer(const HttpRequest& request);

 private:
  void load();
  /// Builds the model again if a file changed. If that fails, the last good one stays.
  void refresh();
  /// Those that the model named but that could not be opened are watched too.
  void watch_files_read();
  HttpResponse route(const HttpRequest& request);

  HttpResponse model_answer(const HttpRequest& request);
  HttpResponse run_answer(const HttpRequest& request);

  std::string model_;
  api::PageOptions options_;
  /// Each request moves its deadline.
  api::CallContext context_;
  WatchedFiles files_;
  std::unique_ptr<api::InteractivePage> page_;
  /// When the model was last built, which tells a page that it is out of date, across a restart too.
  double version_ = 0;
  Diagnostics problem_;
};

/// Answers on 127.0.0.1 until the process ends. `announce` is called with the port once it is open.
[[noreturn]] void serve(LivePage& page, int port, const std::function<void(int port)>& announce);

}  // namespace epic::serve
