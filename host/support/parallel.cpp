#include "host/support/parallel.hpp"

#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "host/support/machine.hpp"

namespace manywalk {
namespace {

thread_local bool is_in_loop = false;

/// Launches follow each other within microseconds, which is less than it takes to wake a thread.
template <class Condition>
void spin_briefly(const Condition& condition) {
  constexpr double kSpinSeconds = 5e-5;
  for (const Stopwatch watch; !condition() && watch.seconds() < kSpinSeconds;) continue;
}

/// The threads that help one caller.
class Helpers {
 public:
  ~Helpers() {
    {
      const std::lock_guard lock(mutex_);
      is_ending_ = true;
    }
    has_work_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  /// A child of `fork` has none of the threads.
  [[nodiscard]] bool is_inherited() const { return owner_ != getpid(); }

  /// `work` must not throw.
  void share(int wanted, const std::function<void()>& work) {
    try {
      while (std::ssize(threads_) < wanted) threads_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      wanted = static_cast<int>(threads_.size());
    }
    std::unique_lock lock(mutex_);
    work_ = &work;
    seats_ = wanted;
    lock.unlock();
    has_work_.notify_all();
    work();
    lock.lock();
    seats_ = 0;
    lock.unlock();
    const auto is_done = [this] { return working_ == 0; };
    spin_briefly(is_done);
    lock.lock();
    is_idle_.wait(lock, is_done);
  }

 private:
  void serve() {
    is_in_loop = true;
    while (true) {
      spin_briefly([this] { return seats_ > 0; });
      std::unique_lock lock(mutex_);
      has_work_.wait(lock, [this] { return seats_ > 0 || is_ending_; });
      if (is_ending_) return;
      --seats_;
      ++working_;
      lock.unlock();
      (*work_)();
      lock.lock();
      if (--working_ == 0) is_idle_.notify_one();
    }
  }

  const pid_t owner_ = getpid();
  std::vector<std::thread> threads_;
  std::mutex mutex_;  // guards all changes to the rest
  std::condition_variable has_work_;
  std::condition_variable is_idle_;
  const std::function<void()>* work_ = nullptr;
  std::atomic<int> seats_ = 0;
  std::atomic<int> working_ = 0;
  bool is_ending_ = false;
};

Helpers& own_helpers() {
  const auto dismiss = [](Helpers* helpers) {
    if (!helpers->is_inherited()) delete helpers;
  };
  thread_local std::unique_ptr<Helpers, decltype(dismiss)> helpers;
  if (!helpers || helpers->is_inherited()) helpers.reset(new Helpers);
  return *helpers;
}

}  // namespace

void share_ranges(std::int64_t count, int threads,
                  const std::function<void(std::int64_t, std::int64_t)>& body) {
  if (is_in_loop) return body(0, count);
  const std::int64_t team = std::min<std::int64_t>(threads, count);
  const std::int64_t chunk = std::max<std::int64_t>(1, count / (64 * team));
  std::atomic<std::int64_t> next = 0;
  std::atomic<bool> has_failed = false;
  std::exception_ptr failure;
  is_in_loop = true;
  own_helpers().share(static_cast<int>(team) - 1, [&] {
    try {
      for (std::int64_t first = 0; !has_failed && (first = next.fetch_add(chunk)) < count;)
        body(first, std::min(first + chunk, count));
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  });
  is_in_loop = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace manywalk
