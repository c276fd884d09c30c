#include "races.h"

#include <algorithm>

namespace cudasim {

// Each block has shared memory of its own, though here they all use the same bytes.
void RaceFinder::begin_block(const u8* shared, u64 shared_bytes) {
  block_time_ = barrier_time_ = ++now_;
  for (u64 offset = 0; offset < shared_bytes; offset += 4) word_at(((u64)shared + offset) / 4) = {};
}

RaceFinder::Word& RaceFinder::word_at(u64 number) {
  const u64 page = number / kPageWords;
  auto& [recent_page, words] = recent_[page % std::size(recent_)];
  if (recent_page != page) {
    std::unique_ptr<Word[]>& owned = pages_[page];
    if (!owned) owned = std::make_unique<Word[]>(kPageWords);
    recent_page = page, words = owned.get();
  }
  return words[number % kPageWords];
}

bool RaceFinder::is_unordered(const Access& earlier, u32 thread) const {
  if (earlier.time < block_time_) return earlier.time != 0;
  if (earlier.thread == thread || earlier.time < barrier_time_) return false;
  return earlier.thread / 32 != thread / 32 || earlier.time >= warp_times_[thread / 32];
}

std::optional<RaceFinder::Conflict> RaceFinder::note_access(const u8* bytes, u32 size, bool writes,
                                                            u32 thread, u32 line) {
  const u8 mask = size < 4 ? ((1u << size) - 1) << (u64)bytes % 4 : 15;
  const auto meets = [&](const Access& earlier) {
    return earlier.bytes & mask && is_unordered(earlier, thread);
  };
  const Access now = {now_, line, (u16)thread, mask};
  for (u32 offset = 0; offset < size; offset += 4) {
    Word& word = word_at(((u64)bytes + offset) / 4);
    if (meets(word.write)) return Conflict{word.write, true, word.write.time < block_time_};
    if (!writes) {
      if (is_unordered(word.reads[0], thread) && !is_unordered(word.reads[1], thread))
        word.reads[1] = word.reads[0];
      word.reads[0] = now;
      continue;
    }
    for (const Access& read : word.reads) {
      if (meets(read)) return Conflict{read, false, read.time < block_time_};
    }
    word.write = now;
  }
  return std::nullopt;
}

}  // namespace cudasim
