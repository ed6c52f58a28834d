// Messages between the processes of an MPI job. The only place that sees MPI.
#pragma once

#include <memory>
#include <string>

namespace epic::cli {

struct RankMessage {
  enum class Kind {
    /// From rank 0: join in with this many tasks; nothing more is wanted.
    begin,
    stop,
    /// To rank 0: a task's bytes; why there will be no more; the last word.
    result,
    fault,
    end,
  };
  Kind kind;
  std::string bytes = {};
};

/// Any one thread at a time may use it. Waiting sleeps rather than spins, to leave the processor to those who work.
class Ranks {
 public:
  Ranks(int& argc, char**& argv);
  ~Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;

  /// Waits only while the receiver is several messages behind, which bounds the memory on both sides.
  void send(int to, RankMessage message);
  RankMessage receive(int from);
  [[nodiscard]] static bool has_message(int from);

  int rank = 0, size = 1;
  /// How many ranks share this machine.
  int neighbours = 1;
  /// The name of the lowest thread level that any rank was granted, if that is too low. Nothing may then be sent.
  std::string lacking_thread_level;

 private:
  struct Outbox;
  std::unique_ptr<Outbox> outbox_;
};

}  // namespace epic::cli
