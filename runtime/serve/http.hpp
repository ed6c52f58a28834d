// Between epic and its module that speaks HTTP. The library behind it loads OpenSSL, so only `serve` opens it.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace epic::serve {

struct HttpRequest {
  std::string method, path;
  std::vector<std::pair<std::string, std::string>> query;
  /// Empty for a header that is absent.
  std::string host, origin, fetch_site;
};

struct HttpResponse {
  int status;
  std::string type, body;
  std::vector<std::pair<std::string, std::string>> headers = {};
};

struct HttpService {
  /// 0 for any that is free.
  int port;
  std::function<void(int port)> on_listening;
  /// Called for one request at a time, on the thread that called `epic_listen`. It must not throw.
  std::function<HttpResponse(const HttpRequest&)> answer;
};

}  // namespace epic::serve

/// Serves on 127.0.0.1 until the process ends. Returns only if it cannot, with the `errno`.
extern "C" int epic_listen(const epic::serve::HttpService& service);
