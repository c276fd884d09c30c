// Copying and filling memory. A plain copy is a 2D copy with one row.
#include <cstring>
#include <vector>

#include "memory.h"
#include "module.h"
#include "stats.h"
#include "stream.h"

namespace cudasim {
namespace {

// One end of a copy.
struct Rows {
  const char* role;
  u64 address, pitch, width, height;

  // Null for ordinary (pageable) host memory.
  const Allocation* allocation() const {
    Memory& memory = global<Memory>();
    require(address != 0);
    if (!memory.in_arena(address)) return memory.registration_of((void*)address);
    const Allocation* a = memory.containing(address);
    const u128 extent = (u128)pitch * (height - 1) + width;
    if (!a || extent > a->address + a->size - address)
      throw Error{cudaErrorInvalidValue,
                  format("the %s of %llu bytes starts at %s", role, (u64)extent,
                         memory.describe(address, current_device()).c_str())};
    return a;
  }

  u8* bytes() const {
    const Allocation* a = allocation();
    return a && global<Memory>().in_arena(address) ? a->bytes + (address - a->address)
                                                   : (u8*)address;
  }

  bool on_device() const { return allocation() && allocation()->uses_device_memory(); }

  void check_side(bool said_to_be_on_device) const {
    const Allocation* a = allocation();
    if (said_to_be_on_device ? !a : a && a->device_only())
      throw Error{cudaErrorInvalidValue, format("wrong direction: the %s is %s memory", role,
                                                said_to_be_on_device ? "host" : "device")};
  }
};

void move_rows(u8* to, u64 to_pitch, const u8* from, u64 from_pitch, u64 width, u64 height) {
  for (u64 row = 0; row < height; ++row)
    memmove(to + row * to_pitch, from + row * from_pitch, width);
}

void check_direction(const Rows& to, const Rows& from, cudaMemcpyKind kind) {
  if (kind == cudaMemcpyDefault) return;
  to.check_side(kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice);
  from.check_side(kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice);
}

// Waits exactly where CUDA's "API synchronization behavior" promises to, and nowhere else.
void copy_2d(void* target, u64 target_pitch, const void* source, u64 source_pitch, u64 width,
             u64 height, cudaMemcpyKind kind, cudaStream_t handle, bool async) {
  const StreamRef stream = stream_of(handle);
  require((unsigned)kind <= cudaMemcpyDefault, cudaErrorInvalidMemcpyDirection);
  require(width <= target_pitch && width <= source_pitch, cudaErrorInvalidPitchValue);
  if (width == 0 || height == 0) return;
  const Rows to = {"destination", (u64)target, target_pitch, width, height};
  const Rows from = {"source", (u64)source, source_pitch, width, height};
  check_direction(to, from, kind);
  const bool to_device = to.on_device(), from_device = from.on_device();
  if (to_device != from_device)
    (to_device ? global<Stats>().bytes_to_device : global<Stats>().bytes_to_host) += width * height;

  const bool within_device = to_device && from_device && to.allocation()->device_only() &&
                             from.allocation()->device_only();
  const bool wait = !to.allocation() || !(to_device || from_device) || (!async && !within_device);
  if (!wait && !from.allocation()) {  // a pageable source is read before the call returns
    auto staged = std::make_shared<std::vector<u8>>(width * height);
    move_rows(staged->data(), width, from.bytes(), source_pitch, width, height);
    enqueue(stream, [=] { move_rows(to.bytes(), to.pitch, staged->data(), width, width, height); });
  } else {
    enqueue(stream,
            [=] { move_rows(to.bytes(), to.pitch, from.bytes(), from.pitch, width, height); });
  }
  if (wait) synchronize(*stream);
}

void copy_1d(void* target, const void* source, u64 size, cudaMemcpyKind kind, cudaStream_t handle,
             bool async) {
  copy_2d(target, size, source, size, size, 1, kind, handle, async);
}

void fill_2d(void* target, u64 pitch, int value, u64 width, u64 height, cudaStream_t handle,
             bool async) {
  const StreamRef stream = stream_of(handle);
  require(width <= pitch);
  if (width == 0 || height == 0) return;
  const Rows to = {"destination", (u64)target, pitch, width, height};
  to.check_side(true);
  enqueue(stream, [=] {
    u8* bytes = to.bytes();
    for (u64 row = 0; row < height; ++row) memset(bytes + row * pitch, value, width);
  });
  if (!async && !to.on_device()) synchronize(*stream);
}

void* symbol_range(const void* symbol, size_t offset, size_t size, cudaMemcpyKind kind,
                   cudaMemcpyKind usual_kind) {
  require(kind == usual_kind || kind == cudaMemcpyDeviceToDevice || kind == cudaMemcpyDefault,
          cudaErrorInvalidMemcpyDirection);
  const Allocation& a = registered_variable(symbol);
  if (offset > a.size || size > a.size - offset)
    throw Error{cudaErrorInvalidValue, format("%zu bytes at offset %zu do not fit %s of %llu bytes",
                                              size, offset, a.variable.c_str(), a.size)};
  return (void*)(a.address + offset);
}

}  // namespace

extern "C" {

cudaError_t cudaMemcpy(void* to, const void* from, size_t size, cudaMemcpyKind kind) {
  return api(__func__, [&] { copy_1d(to, from, size, kind, nullptr, false); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return api(__func__, [&] { copy_1d(to, from, size, kind, stream, true); });
}

cudaError_t cudaMemcpy2D(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                         size_t width, size_t height, cudaMemcpyKind kind) {
  return api(__func__,
             [&] { copy_2d(to, to_pitch, from, from_pitch, width, height, kind, nullptr, false); });
}

cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                              size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return api(__func__,
             [&] { copy_2d(to, to_pitch, from, from_pitch, width, height, kind, stream, true); });
}

cudaError_t cudaMemcpyPeerAsync(void* to, int to_device, const void* from, int from_device,
                                size_t size, cudaStream_t stream) {
  return api(__func__, [&] {
    check_device(to_device);
    check_device(from_device);
    copy_1d(to, from, size, cudaMemcpyDeviceToDevice, stream, true);
  });
}

// Ordered with the work of all the devices involved.
cudaError_t cudaMemcpyPeer(void* to, int to_device, const void* from, int from_device,
                           size_t size) {
  return api(__func__, [&] {
    check_device(to_device);
    check_device(from_device);
    run_all_work();
    copy_1d(to, from, size, cudaMemcpyDeviceToDevice, nullptr, true);
    synchronize_device(current_device());
  });
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t size, size_t offset,
                               cudaMemcpyKind kind) {
  return api(__func__, [&] {
    copy_1d(symbol_range(symbol, offset, size, kind, cudaMemcpyHostToDevice), from, size, kind,
            nullptr, false);
  });
}

cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, size_t size,
                                    size_t offset, cudaMemcpyKind kind, cudaStream_t stream) {
  return api(__func__, [&] {
    copy_1d(symbol_range(symbol, offset, size, kind, cudaMemcpyHostToDevice), from, size, kind,
            stream, true);
  });
}

cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t size, size_t offset,
                                 cudaMemcpyKind kind) {
  return api(__func__, [&] {
    copy_1d(to, symbol_range(symbol, offset, size, kind, cudaMemcpyDeviceToHost), size, kind,
            nullptr, false);
  });
}

cudaError_t cudaMemcpyFromSymbolAsync(void* to, const void* symbol, size_t size, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return api(__func__, [&] {
    copy_1d(to, symbol_range(symbol, offset, size, kind, cudaMemcpyDeviceToHost), size, kind,
            stream, true);
  });
}

cudaError_t cudaMemset(void* to, int value, size_t size) {
  return api(__func__, [&] { fill_2d(to, size, value, size, 1, nullptr, false); });
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t size, cudaStream_t stream) {
  return api(__func__, [&] { fill_2d(to, size, value, size, 1, stream, true); });
}

cudaError_t cudaMemset2D(void* to, size_t pitch, int value, size_t width, size_t height) {
  return api(__func__, [&] { fill_2d(to, pitch, value, width, height, nullptr, false); });
}

cudaError_t cudaMemset2DAsync(void* to, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return api(__func__, [&] { fill_2d(to, pitch, value, width, height, stream, true); });
}

}  // extern "C"
}  // namespace cudasim
