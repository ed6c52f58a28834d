#include "compiler/support/library_lock.hpp"

#include <pthread.h>

namespace epic::inline support {
namespace {

std::mutex antlr_mutex, libsbml_mutex;

void lock_libraries() {
  antlr_mutex.lock();
  libsbml_mutex.lock();
}

void unlock_libraries() {
  antlr_mutex.unlock();
  libsbml_mutex.unlock();
}

[[maybe_unused]] const int fork_handlers = pthread_atfork(lock_libraries, unlock_libraries, unlock_libraries);

}  // namespace

std::unique_lock<std::mutex> lock_library(UnsafeLibrary library) {
  return std::unique_lock(library == UnsafeLibrary::antlr ? antlr_mutex : libsbml_mutex);
}

}  // namespace epic::inline support
