// Holds all the draws of a run that is to be saved, on disk once they outgrow a buffer. They arrive
// draw by draw, and leave chain by chain.
#pragma once

#include <filesystem>
#include <vector>

#include "host/backends/chains.hpp"
#include "host/data/draws/draw_source.hpp"
#include "host/sampler/checkpoint/archive.hpp"

namespace manywalk::sampler {

class DrawSpool {
 public:
  /// Its file is made in `folder`, and has no name there.
  DrawSpool(std::filesystem::path folder, int monitors, std::int64_t chains,
            std::int64_t buffer_values = 1 << 22);

  /// All the chains' blocks of one slice must come before any of the next.
  void accept(const backends::DrawBlock& block);

  void read(const data::TileVisitor& visit);

  void transfer(Archive& archive);

 private:
  /// Consecutive draws of all chains, laid out [chain][draw][monitor] on disk.
  struct Page {
    std::int64_t first_draw;
    std::int64_t draws;
  };

  void turn_page();
  [[nodiscard]] std::vector<double> part_of(const Page& page, std::int64_t first_chain,
                                            std::int64_t chains);

  ScratchFile file_;
  std::int64_t monitors_;
  std::int64_t chains_;
  std::int64_t buffer_values_;
  std::vector<double> recent_;  // the open page, laid out [draw][chain][monitor]
  std::vector<Page> pages_{{0, 0}};
  std::int64_t arrived_ = 0;  // chains of the present slice
};

}  // namespace manywalk::sampler
