#include "host/sampler/recording/draw_spool.hpp"

#include <algorithm>

namespace manywalk::sampler {

DrawSpool::DrawSpool(std::filesystem::path folder, int monitors, std::int64_t chains,
                     std::int64_t buffer_values)
    : file_(std::move(folder), "the draws"),
      monitors_(monitors),
      chains_(chains),
      buffer_values_(buffer_values) {}

void DrawSpool::accept(const backends::DrawBlock& block) {
  Page& open = pages_.back();
  recent_.resize((open.draws + block.draws) * chains_ * monitors_);
  for (std::int64_t draw = 0, from = 0; draw < block.draws; ++draw) {
    for (std::int64_t monitor = 0; monitor < monitors_; ++monitor) {
      double* target =
          &recent_[((open.draws + draw) * chains_ + block.first_chain) * monitors_ + monitor];
      for (std::int64_t chain = 0; chain < block.chains; ++chain, ++from) {
        target[chain * monitors_] = block.is_single
                                        ? static_cast<const float*>(block.values)[from]
                                        : static_cast<const double*>(block.values)[from];
      }
    }
  }
  if ((arrived_ += block.chains) < chains_) return;
  arrived_ = 0;
  open.draws += block.draws;
  if (std::ssize(recent_) >= buffer_values_) turn_page();
}

std::vector<double> DrawSpool::part_of(const Page& page, std::int64_t first_chain,
                                       std::int64_t chains) {
  std::vector<double> part(chains * page.draws * monitors_);
  if (&page != &pages_.back()) {
    file_.read(std::as_writable_bytes(std::span(part)),
               8 * (page.first_draw * chains_ + first_chain * page.draws) * monitors_);
    return part;
  }
  auto next = part.begin();
  for (std::int64_t chain = first_chain; chain < first_chain + chains; ++chain) {
    for (std::int64_t draw = 0; draw < page.draws; ++draw) {
      next = std::copy_n(&recent_[(draw * chains_ + chain) * monitors_], monitors_, next);
    }
  }
  return part;
}

void DrawSpool::turn_page() {
  const Page full = pages_.back();
  const std::vector<double> values = part_of(pages_.back(), 0, chains_);
  file_.append(std::as_bytes(std::span(values)));
  pages_.push_back({full.first_draw + full.draws, 0});
  recent_.clear();
}

void DrawSpool::read(const data::TileVisitor& visit) {
  const std::int64_t draws = pages_.back().first_draw + pages_.back().draws;
  if (draws == 0) return;
  const std::int64_t group = std::max<std::int64_t>(1, buffer_values_ / (draws * monitors_));
  for (std::int64_t first = 0; first < chains_; first += group) {
    const std::int64_t count = std::min(group, chains_ - first);
    std::vector<double> tile(count == 1 ? 0 : count * draws * monitors_);
    for (const Page& page : pages_) {
      if (page.draws == 0) continue;
      const std::vector<double> part = part_of(page, first, count);
      // One chain may be too long to hold, so it leaves page by page.
      if (count == 1) visit({first, 1, page.first_draw, page.draws, part});
      for (std::int64_t chain = 0; count > 1 && chain < count; ++chain) {
        std::copy_n(&part[chain * page.draws * monitors_], page.draws * monitors_,
                    &tile[(chain * draws + page.first_draw) * monitors_]);
      }
    }
    if (count > 1) visit({first, count, 0, draws, tile});
  }
}

void DrawSpool::transfer(Archive& archive) {
  archive.each(pages_, [&archive](Page& page) { archive(page.first_draw, page.draws); });
  archive(recent_, file_);
  archive.require(!pages_.empty() &&
                  std::ssize(recent_) == pages_.back().draws * chains_ * monitors_ &&
                  file_.size() == 8 * pages_.back().first_draw * chains_ * monitors_);
}

}  // namespace manywalk::sampler
