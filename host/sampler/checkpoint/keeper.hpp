// Decides when a run is saved.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>

#include "host/sampler/checkpoint/archive.hpp"
#include "host/support/machine.hpp"

namespace manywalk::sampler {

struct CheckpointSettings {
  std::optional<std::string> path;
  std::optional<double> seconds;
  std::string header;          // says which run this is
  bool keeps_draws = true;     // otherwise the file can only begin a new recording
  Archive* resumed = nullptr;  // read up to the end of its header
};

class Keeper {
 public:
  Keeper(const CheckpointSettings& settings, std::function<void(Archive&)> write)
      : settings_(settings), write_(std::move(write)) {}

  /// A run that stops cuts corners, so it is saved before it does, and not again until `reopen`.
  void between_launches(bool is_stopping) {
    if (is_stopping || !since_save_ || since_save_->seconds() >= interval_) save();
    is_sealed_ = is_sealed_ || is_stopping;
  }

  void seal() { is_sealed_ = true; }

  /// The next chance to save is taken.
  void reopen() {
    is_sealed_ = false;
    since_save_.reset();
  }

  void save() {
    if (is_sealed_ || !settings_.path) return;
    const Stopwatch watch;
    const std::unique_ptr<Archive> archive = Archive::create(*settings_.path);
    std::string header = settings_.header;
    (*archive)(header);
    write_(*archive);
    archive->commit();
    interval_ = settings_.seconds.value_or(std::max(kUsualSeconds, kWorkPerSave * watch.seconds()));
    since_save_.emplace();
  }

 private:
  static constexpr double kUsualSeconds = 10;
  static constexpr double kWorkPerSave = 20;

  const CheckpointSettings& settings_;
  std::function<void(Archive&)> write_;
  std::optional<Stopwatch> since_save_;
  double interval_ = 0;
  bool is_sealed_ = false;
};

}  // namespace manywalk::sampler
