#include <httplib.h>
#include <poll.h>

#include <future>
#include <optional>

#include "runtime/serve/http.hpp"

namespace epic::serve {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t most_request_bytes = 64 << 10, connection_threads = 32;
constexpr std::chrono::seconds idle_limit(5), request_limit(5), response_limit(30);

/// The library limits each read, but neither a request's total size nor its total time. This does.
class BoundedStream : public httplib::Stream {
 public:
  explicit BoundedStream(int socket) : socket_(socket) {}

  /// Waits for the first byte of another request.
  bool await_request() {
    if (unread_.empty() && !is_ready(POLLIN, Clock::now() + idle_limit)) return false;
    bytes_left_ = most_request_bytes;
    read_deadline_ = Clock::now() + request_limit;
    write_deadline_.reset();
    return true;
  }

  /// Whether a request broke off or passed a limit, so that what follows it is not the start of another.
  bool broken = false;

  [[nodiscard]] bool is_readable() const override { return !unread_.empty() || is_ready(POLLIN, read_deadline_); }
  [[nodiscard]] bool is_writable() const override { return true; }

  ssize_t read(char* into, std::size_t size) override {
    if (unread_.empty() && is_readable()) {
      const ssize_t received = recv(socket_, buffer_.data(), buffer_.size(), 0);
      unread_ = {buffer_.data(), static_cast<std::size_t>(std::max<ssize_t>(received, 0))};
    }
    const std::size_t count = unread_.copy(into, std::min(size, bytes_left_));
    unread_.remove_prefix(count);
    bytes_left_ -= count;
    broken |= count == 0;
    return broken ? -1 : static_cast<ssize_t>(count);
  }

  ssize_t write(const char* from, std::size_t size) override {
    if (!write_deadline_) write_deadline_ = Clock::now() + response_limit;
    for (std::size_t done = 0; done < size;) {
      if (!is_ready(POLLOUT, *write_deadline_)) return -1;
      const ssize_t sent = send(socket_, from + done, size - done, MSG_NOSIGNAL | MSG_DONTWAIT);
      if (sent < 0 && errno != EAGAIN) return -1;
      done += static_cast<std::size_t>(std::max<ssize_t>(sent, 0));
    }
    return static_cast<ssize_t>(size);
  }

  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  [[nodiscard]] socket_t socket() const override { return socket_; }

 private:
  [[nodiscard]] bool is_ready(short event, Clock::time_point deadline) const {
    const auto left = std::chrono::duration_cast<std::chrono::milliseconds>(deadline - Clock::now()).count();
    pollfd waiting{socket_, event, 0};
    return left > 0 && poll(&waiting, 1, static_cast<int>(left)) > 0;
  }

  int socket_;
  std::array<char, 4096> buffer_{};
  std::string_view unread_;
  std::size_t bytes_left_ = 0;
  Clock::time_point read_deadline_;
  std::optional<Clock::time_point> write_deadline_;
};

class BoundedServer : public httplib::Server {
  bool process_and_close_socket(socket_t socket) override {
    BoundedStream stream(socket);
    for (bool last = false; !last && !stream.broken && stream.await_request();) {
      bool understood = false;
      const auto simplify = [&](httplib::Request& request) {
        // Compressing an answer takes longer than sending it to the same machine.
        request.headers.erase("Accept-Encoding");
        request.ranges.clear();
        // No route reads a body, so one that was sent must not be taken for the next request.
        understood = !request.has_header("Content-Length") && !request.has_header("Transfer-Encoding");
      };
      if (!process_request(stream, false, last, simplify) || !understood) break;
    }
    // Closing with bytes unread would reset the connection, and could lose the answer that says what was wrong.
    shutdown(socket, SHUT_WR);
    std::array<char, 4096> ignored{};
    for (bool draining = !stream.broken && stream.await_request(); draining;)
      draining = stream.read(ignored.data(), ignored.size()) > 0;
    close(socket);
    return true;
  }
};

/// Hands requests from the connections' threads to the main one, since the page answers one at a time.
class RequestQueue {
 public:
  HttpResponse wait_for(std::function<HttpResponse()> work) {
    std::packaged_task<HttpResponse()> task(std::move(work));
    auto answer = task.get_future();
    {
      const std::lock_guard lock(mutex_);
      tasks_.push_back(std::move(task));
    }
    added_.notify_one();
    return answer.get();
  }

  [[noreturn]] void serve() {
    while (true) {
      std::unique_lock lock(mutex_);
      added_.wait(lock, [&] { return !tasks_.empty(); });
      auto task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

 private:
  std::mutex mutex_;
  std::condition_variable added_;
  std::list<std::packaged_task<HttpResponse()>> tasks_;
};

/// A header that is sent twice is given whole, so that it matches nothing that is allowed.
std::string header_of(const httplib::Request& request, const char* name) {
  std::string value;
  for (std::size_t i = 0; i < request.get_header_value_count(name); ++i)
    value += (i ? ", " : "") + request.get_header_value(name, i);
  return value;
}

/// The library's own reading of a query splits at every `=`, even one inside a value.
std::vector<std::pair<std::string, std::string>> query_of(const std::string& target) {
  std::vector<std::pair<std::string, std::string>> query;
  for (std::size_t start = target.find('?'), end = 0; start < target.size(); start = end) {
    end = target.find('&', start + 1);
    const std::string pair = target.substr(start + 1, end - start - 1);
    const std::size_t equals = std::min(pair.find('='), pair.size());
    if (pair.empty()) continue;
    query.emplace_back(pair.substr(0, equals),
                       httplib::detail::decode_url(pair.substr(std::min(equals + 1, pair.size())), true));
  }
  return query;
}

}  // namespace
}  // namespace epic::serve

int epic_listen(const epic::serve::HttpService& service) {
  using namespace epic::serve;
  BoundedServer server;
  RequestQueue queue;
  server.new_task_queue = [] { return new httplib::ThreadPool(connection_threads); };
  server.set_tcp_nodelay(true).set_keep_alive_timeout(idle_limit.count()).set_keep_alive_max_count(1'000'000);
  // The library's default would let two servers share a port, each getting some of the requests.
  server.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  server.set_pre_routing_handler([&](const httplib::Request& request, httplib::Response& response) {
    const HttpRequest plain{request.method,
                            request.path,
                            query_of(request.target),
                            header_of(request, "Host"),
                            header_of(request, "Origin"),
                            header_of(request, "Sec-Fetch-Site")};
    HttpResponse answer = queue.wait_for([&] { return service.answer(plain); });
    response.status = answer.status;
    response.body = std::move(answer.body);
    response.set_header("Content-Type", answer.type);
    for (const auto& [name, value] : answer.headers) response.set_header(name, value);
    return httplib::Server::HandlerResponse::Handled;
  });
  const std::string loopback = "127.0.0.1";
  const int port = service.port == 0                             ? server.bind_to_any_port(loopback)
                   : server.bind_to_port(loopback, service.port) ? service.port
                                                                 : -1;
  if (port < 0) return errno;
  std::thread([&] { server.listen_after_bind(); }).detach();
  service.on_listening(port);
  queue.serve();
}
