#include "runtime/cli/mpi/ranks.hpp"

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <deque>
#include <map>
#include <stdexcept>
#include <thread>

namespace epic::cli {
namespace {

constexpr std::size_t most_unreceived = 16;

template <class Test>
void sleep_until_true(Test test) {
  using std::chrono::microseconds;
  for (microseconds pause{10}; !test(); pause = std::min(2 * pause, microseconds{500})) {
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace

struct Ranks::Outbox {
  struct Sent {
    std::string bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };
  std::map<int, std::deque<Sent>> by_receiver;

  static void shrink_to(std::deque<Sent>& queue, std::size_t length) {
    sleep_until_true([&] {
      for (int received = 1; received && !queue.empty();) {
        MPI_Test(&queue.front().request, &received, MPI_STATUS_IGNORE);
        if (received) queue.pop_front();
      }
      return queue.size() <= length;
    });
  }
};

Ranks::Ranks(int& argc, char**& argv) : outbox_(std::make_unique<Outbox>()) {
  // A job sends from one thread, but that is not the main one where the stack is limited (`run_on_large_stack`).
  int granted = MPI_THREAD_SINGLE;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &granted);
  // With this handler a call that fails ends the job, so no status needs a check.
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
  MPI_Allreduce(MPI_IN_PLACE, &granted, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  if (granted < MPI_THREAD_SERIALIZED)
    lacking_thread_level = granted == MPI_THREAD_FUNNELED ? "MPI_THREAD_FUNNELED" : "MPI_THREAD_SINGLE";
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
}

Ranks::~Ranks() {
  for (auto& [receiver, queue] : outbox_->by_receiver) Outbox::shrink_to(queue, 0);
  MPI_Finalize();
}

void Ranks::send(int to, RankMessage message) {
  if (message.bytes.size() > INT_MAX) throw std::length_error("a task's result is too long for one MPI message");
  auto& queue = outbox_->by_receiver[to];
  Outbox::Sent& sent = queue.emplace_back(Outbox::Sent{std::move(message.bytes)});
  MPI_Issend(sent.bytes.data(), static_cast<int>(sent.bytes.size()), MPI_BYTE, to, static_cast<int>(message.kind),
             MPI_COMM_WORLD, &sent.request);
  Outbox::shrink_to(queue, most_unreceived);
}

bool Ranks::has_message(int from) {
  int found = 0;
  // A probe that finds nothing takes in what has arrived, for the next one to see.
  for (int attempt = 0; attempt < 2 && !found; ++attempt) {
    MPI_Iprobe(from, MPI_ANY_TAG, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
  }
  return found != 0;
}

RankMessage Ranks::receive(int from) {
  sleep_until_true([&] { return has_message(from); });
  MPI_Status status;
  int length = 0;
  MPI_Probe(from, MPI_ANY_TAG, MPI_COMM_WORLD, &status);
  MPI_Get_count(&status, MPI_BYTE, &length);
  RankMessage message{static_cast<RankMessage::Kind>(status.MPI_TAG), std::string(static_cast<std::size_t>(length), 0)};
  MPI_Recv(message.bytes.data(), length, MPI_BYTE, from, status.MPI_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return message;
}

}  // namespace epic::cli
