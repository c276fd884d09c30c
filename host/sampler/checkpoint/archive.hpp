// The bytes of a checkpoint. One function lists an object's fields for both reading and writing, so
// the order of those lists is the format: docs/design.md says how to change it.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/support/scratch_file.hpp"

namespace manywalk::sampler {

inline constexpr std::int64_t kCheckpointFormat = 1;

class Archive {
 public:
  /// Checks the whole file first. Throws InputError, naming it, if it is no sound checkpoint.
  [[nodiscard]] static std::unique_ptr<Archive> open(const std::string& path);

  /// `path` keeps what it holds until `commit`.
  [[nodiscard]] static std::unique_ptr<Archive> create(const std::string& path);

  Archive(const Archive&) = delete;
  Archive& operator=(const Archive&) = delete;
  virtual ~Archive() = default;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] virtual bool is_reading() const = 0;
  virtual void commit() {}

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

  template <class Item, class Transfer>
  void each(std::vector<Item>& items, const Transfer& transfer) {
    items.resize(length(items.size(), 8));
    for (Item& item : items) transfer(item);
  }

  /// Writes `count`, or reads one, of items that take at least so many bytes.
  [[nodiscard]] std::size_t length(std::size_t count, std::size_t item_bytes);

  /// For what a sound file always satisfies.
  void require(bool holds) const;

 protected:
  explicit Archive(std::string path) : path_(std::move(path)) {}
  virtual void move(std::span<std::byte> bytes) = 0;
  [[nodiscard]] virtual std::uint64_t bytes_left() const { return ~std::uint64_t{0}; }

 private:
  template <class Number>
  static constexpr bool kIsWord = std::is_arithmetic_v<Number> && sizeof(Number) == 8;

  template <class Number>
  std::enable_if_t<kIsWord<Number>> field(Number& number) {
    move(std::as_writable_bytes(std::span(&number, 1)));
  }

  template <class Item>
  void field(std::vector<Item>& items) {
    if constexpr (kIsWord<Item>) {
      items.resize(length(items.size(), 8));
      move(std::as_writable_bytes(std::span(items)));
    } else {
      each(items, [this](Item& item) { field(item); });
    }
  }

  void field(bool& flag);
  void field(std::string& text);
  void field(ScratchFile& file);

  std::string path_;
};

}  // namespace manywalk::sampler
