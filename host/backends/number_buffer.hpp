// Zeroed, cache-aligned host memory that holds floats or doubles and speaks doubles.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <new>
#include <span>

namespace manywalk::backends {

class NumberBuffer {
 public:
  NumberBuffer() = default;

  NumberBuffer(std::size_t count, std::size_t width) : count_(count), width_(width) {
    const std::size_t bytes = count * width + 1;
    void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    madvise(pages, bytes, MADV_HUGEPAGE);
    pages_ = Pages(static_cast<std::byte*>(pages), Unmap{bytes});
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
  struct Unmap {
    std::size_t bytes;
    void operator()(std::byte* pages) const { munmap(pages, bytes); }
  };
  using Pages = std::unique_ptr<std::byte, Unmap>;

  Pages pages_{nullptr, Unmap{0}};
  std::size_t count_ = 0;
  std::size_t width_ = sizeof(double);
};

}  // namespace manywalk::backends
