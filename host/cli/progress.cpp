#include "host/cli/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::cli {
namespace {

constexpr double kFirstBar = 0.3;
constexpr double kFirstLine = 5;
constexpr int kBarWidth = 20;

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressDisplay::ProgressDisplay(bool forces_bar)
    : is_terminal_(forces_bar || (isatty(STDERR_FILENO) != 0 && environment("TERM") != "dumb")),
      has_colour_(is_terminal_ && !forces_bar && !environment("NO_COLOR")),
      next_time_(is_terminal_ ? kFirstBar : kFirstLine) {}

ProgressDisplay::~ProgressDisplay() {
  clear();
  if (!ticker_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    is_closing_ = true;
  }
  closing_.notify_one();
  ticker_.join();
}

void ProgressDisplay::tick_during_waits() {
  std::unique_lock lock(mutex_);
  while (!closing_.wait_for(lock, std::chrono::milliseconds(200), [this] { return is_closing_; })) {
    if (is_waiting_) draw(phase_start_);
  }
}

std::string ProgressDisplay::describe(const Progress& progress) const {
  if (is_wait(progress)) return show_seconds(watch_.seconds() - phase_time_) + " so far";
  std::string text =
      progress.total > 0
          ? fmt::format("{:.0f}%", 100 * as_double(progress.done) / as_double(progress.total))
          : fmt::format("{} iterations", progress.done);
  if (progress.ess > 0 && std::isfinite(progress.ess))
    text += fmt::format(", ESS {:.0f}", progress.ess);
  if (progress.total > 0 && progress.done > phase_start_.done) {
    const double pace =
        (watch_.seconds() - phase_time_) / as_double(progress.done - phase_start_.done);
    text +=
        fmt::format(", {} left", show_seconds(pace * as_double(progress.total - progress.done)));
  }
  return text;
}

void ProgressDisplay::show(const Progress& progress) {
  const std::lock_guard lock(mutex_);
  if (progress.phase != phase_start_.phase || progress.done < phase_start_.done) {
    phase_start_ = progress;
    phase_time_ = watch_.seconds();
  }
  if (!progress.notice.empty()) {
    wipe();
    std::cerr << "note: " + progress.notice + '\n';
  }
  is_waiting_ = is_wait(progress);
  if (is_waiting_ && !ticker_.joinable()) ticker_ = std::thread([this] { tick_during_waits(); });
  draw(progress);
}

void ProgressDisplay::draw(const Progress& progress) {
  const double now = watch_.seconds();
  if (now < next_time_) return;
  if (!is_terminal_) {
    next_time_ = now + std::clamp(now, kFirstLine, 300.0);
    std::cerr << fmt::format("{}: {}\n", progress.phase, describe(progress));
    return;
  }
  next_time_ = now + 0.1;
  std::string bar;
  const std::string text = describe(progress);
  const std::size_t width = terminal_width() - 1;
  const bool has_bar =
      progress.total > 0 && progress.phase.size() + kBarWidth + 4 + text.size() <= width;
  if (has_bar) {
    bar.assign(
        static_cast<std::size_t>(kBarWidth * as_double(progress.done) / as_double(progress.total)),
        '#');
    bar.resize(kBarWidth, '.');
    bar = fmt::format("[{}] ", bar);
  }
  std::string line = fmt::format("{} {}{}", progress.phase, bar, text);
  line.resize(width, ' ');  // spaces wipe the line before, with no escape code
  if (has_colour_ && has_bar)
    line.replace(progress.phase.size() + 1, bar.size(), "\x1b[36m" + bar + "\x1b[0m");
  std::cerr << '\r' + line;
  is_drawn_ = true;
}

void ProgressDisplay::clear() {
  const std::lock_guard lock(mutex_);
  is_waiting_ = false;
  wipe();
}

void ProgressDisplay::wipe() {
  if (is_drawn_) std::cerr << '\r' + std::string(terminal_width() - 1, ' ') + '\r';
  is_drawn_ = false;
}

}  // namespace manywalk::cli
