// Allocating, freeing and identifying memory.
#include <algorithm>
#include <initializer_list>
#include <set>

#include "memory.h"
#include "stats.h"
#include "stream.h"

namespace cudasim {
namespace {

void* allocate(Kind kind, int device, size_t size) {
  if (size == 0) return nullptr;
  Stats& totals = global<Stats>();
  if (++totals.allocations == settings().fail_malloc)
    throw Error{cudaErrorMemoryAllocation, "injected by CUDASIM_FAIL_MALLOC"};
  Memory& memory = global<Memory>();
  const u64 address = memory.allocate(kind, device, size).address;
  totals.peak_device_bytes = std::max(totals.peak_device_bytes, memory.used(device));
  return (void*)address;
}

struct PendingFrees : std::set<u64> {};  // those of cudaFreeAsync

void check_freeable(void* pointer, std::initializer_list<Kind> kinds) {
  Memory& memory = global<Memory>();
  const Allocation* a = memory.containing((u64)pointer);
  if (global<PendingFrees>().count((u64)pointer))
    throw Error{cudaErrorInvalidValue, format("%p was freed by cudaFreeAsync", pointer)};
  if (!a || a->address != (u64)pointer || !a->variable.empty())
    throw Error{
        cudaErrorInvalidValue,
        format("%p is %s", pointer, memory.describe((u64)pointer, current_device()).c_str())};
  if (std::find(kinds.begin(), kinds.end(), a->kind) == kinds.end())
    throw Error{cudaErrorInvalidValue,
                format("%p is the wrong kind of memory for this call", pointer)};
}

void release(void* pointer) {
  global<Memory>().release((u64)pointer);
  global<PendingFrees>().erase((u64)pointer);
}

void synchronize_and_free(void* pointer, std::initializer_list<Kind> kinds) {
  if (!pointer) return;
  check_freeable(pointer, kinds);
  const Allocation& a = *global<Memory>().containing((u64)pointer);
  if (!a.device_only()) run_all_work();
  synchronize_device(a.device);
  release(pointer);
}

void require_managed(const void* pointer, size_t size) {
  const Allocation* a = global<Memory>().containing((u64)pointer);
  if (!a || a->kind != Kind::kManaged || size > a->address + a->size - (u64)pointer)
    throw Error{cudaErrorInvalidValue, "the range is not managed memory"};
}

// The device address of a pointer, if it is registered host memory; else the pointer itself.
u64 device_view(const void* pointer) {
  const Allocation* a = global<Memory>().registration_of(pointer);
  return a ? a->address + ((const u8*)pointer - a->bytes) : (u64)pointer;
}

}  // namespace

extern "C" {

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return api(__func__, [&] { output(pointer) = allocate(Kind::kDevice, current_device(), size); });
}

cudaError_t cudaMallocPitch(void** pointer, size_t* pitch, size_t width, size_t height) {
  return api(__func__, [&] {
    output(pitch) = (width + 511) / 512 * 512;
    size_t size;
    require(*pitch >= width && !__builtin_mul_overflow(*pitch, height, &size),
            cudaErrorMemoryAllocation);
    output(pointer) = allocate(Kind::kDevice, current_device(), size);
  });
}

cudaError_t cudaMallocAsync(void** pointer, size_t size, cudaStream_t handle) {
  return api(__func__, [&] {
    const int device = stream_of(handle)->device;
    if (size > settings().memory_bytes - global<Memory>().used(device))
      synchronize_device(device);  // pending frees may make room
    output(pointer) = allocate(Kind::kDevice, device, size);
  });
}

// There are only the default pools, and they keep nothing: a handle is its device's number + 1.
cudaError_t cudaDeviceGetDefaultMemPool(cudaMemPool_t* pool, int device) {
  return api(__func__, [&] {
    check_device(device);
    output(pool) = (cudaMemPool_t)u64(device + 1);
  });
}

cudaError_t cudaDeviceGetMemPool(cudaMemPool_t* pool, int device) {
  return cudaDeviceGetDefaultMemPool(pool, device);
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr, void* value) {
  return api(__func__, [&] { require(value && (u64)pool - 1 < (u64)settings().devices); });
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t) {
  return api(__func__, [&] { require((u64)pool - 1 < (u64)settings().devices); });
}

cudaError_t cudaMallocManaged(void** pointer, size_t size, unsigned flags) {
  return api(__func__, [&] {
    require(flags == cudaMemAttachGlobal || flags == cudaMemAttachHost);
    output(pointer) = allocate(Kind::kManaged, current_device(), size);
  });
}

cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned) {
  return api(__func__, [&] { output(pointer) = allocate(Kind::kPinned, current_device(), size); });
}

cudaError_t cudaMallocHost(void** pointer, size_t size) { return cudaHostAlloc(pointer, size, 0); }

cudaError_t cudaFree(void* pointer) {
  return api(__func__, [&] { synchronize_and_free(pointer, {Kind::kDevice, Kind::kManaged}); });
}

cudaError_t cudaFreeHost(void* pointer) {
  return api(__func__, [&] { synchronize_and_free(pointer, {Kind::kPinned}); });
}

cudaError_t cudaFreeAsync(void* pointer, cudaStream_t handle) {
  return api(__func__, [&] {
    const StreamRef stream = stream_of(handle);
    if (!pointer) return;
    check_freeable(pointer, {Kind::kDevice});
    global<PendingFrees>().insert((u64)pointer);
    enqueue(stream, [pointer] { release(pointer); });
  });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned) {
  return api(__func__, [&] {
    Memory& memory = global<Memory>();
    require(pointer && size && !memory.in_arena((u64)pointer));
    require(!memory.registration_of(pointer, size), cudaErrorHostMemoryAlreadyRegistered);
    memory.register_host((u8*)pointer, size);
  });
}

cudaError_t cudaHostUnregister(void* pointer) {
  return api(__func__, [&] {
    const Allocation* a = global<Memory>().registration_of(pointer);
    require(a && a->bytes == pointer, cudaErrorHostMemoryNotRegistered);
    run_all_work();
    global<Memory>().release(a->address);
  });
}

cudaError_t cudaHostGetDevicePointer(void** device_pointer, void* host_pointer, unsigned) {
  return api(__func__, [&] {
    const Allocation* a = global<Memory>().containing(device_view(host_pointer));
    require(a && !a->device_only());
    output(device_pointer) = (void*)device_view(host_pointer);
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return api(__func__, [&] {
    cudaPointerAttributes& result = output(attributes) = {};
    result.device = cudaInvalidDeviceId;
    const u64 address = device_view(pointer);
    const Allocation* a = global<Memory>().containing(address);
    if (!a) return;
    result.type = a->device_only()            ? cudaMemoryTypeDevice
                  : a->kind == Kind::kManaged ? cudaMemoryTypeManaged
                                              : cudaMemoryTypeHost;
    result.device = a->device;
    result.devicePointer = (void*)address;
    result.hostPointer = a->device_only() ? nullptr : a->bytes + (address - a->address);
  });
}

cudaError_t cudaMemGetInfo(size_t* free_bytes, size_t* total_bytes) {
  return api(__func__, [&] {
    if (free_bytes) *free_bytes = settings().memory_bytes - global<Memory>().used(current_device());
    if (total_bytes) *total_bytes = settings().memory_bytes;
  });
}

cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t size, cudaMemLocation, unsigned,
                                 cudaStream_t handle) {
  return api(__func__, [&] {
    stream_of(handle);
    require_managed(pointer, size);
  });
}

cudaError_t cudaMemAdvise(const void* pointer, size_t size, cudaMemoryAdvise, cudaMemLocation) {
  return api(__func__, [&] { require_managed(pointer, size); });
}

}  // extern "C"
}  // namespace cudasim
