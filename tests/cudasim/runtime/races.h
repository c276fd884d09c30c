// Finds two threads that touch one word, at least one of them writing, with no barrier in between.
#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "abi.h"

namespace cudasim {

class RaceFinder {
 public:
  struct Access {
    u32 time;  // 0 if there was none
    u32 line;
    u16 thread;  // within its block
    u8 bytes;    // a bit for each of the word's four
  };

  struct Conflict {
    Access earlier;
    bool wrote, in_other_block;
  };

  void begin_block(const u8* shared, u64 shared_bytes);
  void note_barrier() { barrier_time_ = ++now_; }
  void note_warp_sync(u32 warp) { warp_times_[warp] = ++now_; }

  std::optional<Conflict> note_access(const u8* bytes, u32 size, bool writes, u32 thread, u32 line);

 private:
  // Two readers are enough: a writer differs from at least one of them.
  struct Word {
    Access write, reads[2];
  };

  static constexpr u64 kPageWords = 1024;

  Word& word_at(u64 number);
  bool is_unordered(const Access& earlier, u32 thread) const;

  std::unordered_map<u64, std::unique_ptr<Word[]>> pages_;
  std::pair<u64, Word*> recent_[256] = {};
  u32 now_ = 0, block_time_ = 0, barrier_time_ = 0, warp_times_[32] = {};
};

}  // namespace cudasim
