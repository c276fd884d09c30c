// Values packed for another rank, which runs the same build on the same kind of machine.
#pragma once

#include <cstring>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "manywalk/errors.hpp"

namespace manywalk::cluster {

class Message {
 public:
  Message() = default;
  explicit Message(std::string bytes) : bytes_(std::move(bytes)) {}

  template <class... Values>
  static Message of(const Values&... values) {
    Message message;
    message.put(values...);
    return message;
  }

  template <class... Values>
  void put(const Values&... values) {
    (put_one(values), ...);
  }

  /// In the order in which they were put.
  template <class... Values>
  void get(Values&... values) {
    (get_one(values), ...);
  }

  template <class Value>
  [[nodiscard]] Value take() {
    Value value{};
    get_one(value);
    return value;
  }

  [[nodiscard]] std::string& bytes() { return bytes_; }
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  template <class Value>
  void put_one(const Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof(value));
    } else if constexpr (requires { value.has_value(); }) {
      put_one(value.has_value());
      if (value) put_one(*value);
    } else {
      put_one(value.size());
      if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
        if (!value.empty())
          bytes_.append(reinterpret_cast<const char*>(value.data()),
                        value.size() * sizeof(value[0]));
      } else {
        for (const auto& element : value) put_one(element);
      }
    }
  }

  template <class Value>
  void get_one(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      read(&value, sizeof(value));
    } else if constexpr (requires { value.has_value(); }) {
      value.reset();
      if (take<bool>()) get_one(value.emplace());
    } else {
      value.resize(take<std::size_t>());
      if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
        if (!value.empty()) read(value.data(), value.size() * sizeof(value[0]));
      } else {
        for (auto& element : value) get_one(element);
      }
    }
  }

  void read(void* target, std::size_t size) {
    if (size > bytes_.size() - position_) throw RunError("a message between ranks is cut short");
    std::memcpy(target, bytes_.data() + position_, size);
    position_ += size;
  }

  std::string bytes_;
  std::size_t position_ = 0;
};

}  // namespace manywalk::cluster
