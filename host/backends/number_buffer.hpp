// Zeroed, cache-aligned host memory that holds floats or doubles and speaks doubles.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <span>

#include "host/support/large_vector.hpp"

namespace manywalk::backends {

class NumberBuffer {
 public:
  NumberBuffer() = default;

  NumberBuffer(std::size_t count, std::size_t width) : count_(count), width_(width) {
    const std::size_t bytes = (count * width / kLineBytes + 1) * kLineBytes;
    if (bytes < kHugePageBytes) {
      // Mapping would cost a small buffer more than all its work.
      pages_ = Pages(static_cast<std::byte*>(std::aligned_alloc(kLineBytes, bytes)), Release{0});
      if (!pages_) throw std::bad_alloc();
      std::memset(pages_.get(), 0, bytes);
      return;
    }
    void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    madvise(pages, bytes, MADV_HUGEPAGE);
    pages_ = Pages(static_cast<std::byte*>(pages), Release{bytes});
  }

  NumberBuffer(std::span<const double> values, std::size_t width)
      : NumberBuffer(values.size(), width) {
    assign(values);
  }

  void assign(std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) set(i, values[i]);
  }

  [[nodiscard]] double get(std::size_t i) const {
    return is_single() ? *static_cast<const float*>(at(i)) : *static_cast<const double*>(at(i));
  }

  void set(std::size_t i, double value) {
    if (is_single()) {
      *static_cast<float*>(at(i)) = static_cast<float>(value);
    } else {
      *static_cast<double*>(at(i)) = value;
    }
  }

  [[nodiscard]] void* at(std::size_t i = 0) { return pages_.get() + i * width_; }
  [[nodiscard]] const void* at(std::size_t i = 0) const { return pages_.get() + i * width_; }
  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t bytes() const { return count_ * width_; }
  [[nodiscard]] bool is_single() const { return width_ == sizeof(float); }

 private:
  static constexpr std::size_t kLineBytes = 64;

  struct Release {
    std::size_t mapped_bytes;
    void operator()(std::byte* pages) const {
      if (mapped_bytes == 0) return std::free(pages);
      munmap(pages, mapped_bytes);
    }
  };
  using Pages = std::unique_ptr<std::byte, Release>;

  Pages pages_{nullptr, Release{0}};
  std::size_t count_ = 0;
  std::size_t width_ = sizeof(double);
};

}  // namespace manywalk::backends
