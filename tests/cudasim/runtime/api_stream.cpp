// Streams, events and host callbacks.
#include <algorithm>
#include <chrono>
#include <map>

#include "stats.h"
#include "stream.h"

namespace cudasim {
namespace {

constexpr int kHighestPriority = -5;
using Clock = std::chrono::steady_clock;

Clock::time_point device_time() {
  if (!settings().thread_khz) return Clock::now();
  return Clock::time_point(std::chrono::nanoseconds((s64)(global<Stats>().played_seconds * 1e9)));
}

struct TimedEvent {
  int device;
  unsigned flags;
  Mark mark = {};  // no stream until the event is recorded
  std::shared_ptr<Clock::time_point> time = {};

  bool is_pending() const { return mark.stream && mark.stream->finished < mark.count; }
  void wait() const {
    if (mark.stream) run_until(*mark.stream, mark.count);
  }
};

struct Events : std::map<cudaEvent_t, TimedEvent> {
  u64 created = 0;
};

TimedEvent& event_of(cudaEvent_t handle) {
  const auto found = global<Events>().find(handle);
  if (found == global<Events>().end())
    throw Error{cudaErrorInvalidResourceHandle, "the event was destroyed or never created"};
  return found->second;
}

}  // namespace

extern "C" {

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* handle, unsigned flags, int priority) {
  return api(__func__, [&] {
    require(handle && flags <= cudaStreamNonBlocking);
    *handle =
        (cudaStream_t)(create_stream(flags, std::clamp(priority, kHighestPriority, 0))->id << 4);
  });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* handle, unsigned flags) {
  return cudaStreamCreateWithPriority(handle, flags, 0);
}

cudaError_t cudaStreamCreate(cudaStream_t* handle) { return cudaStreamCreateWithFlags(handle, 0); }

cudaError_t cudaStreamDestroy(cudaStream_t handle) {
  return api(__func__, [&] {
    require(handle && handle != cudaStreamLegacy && handle != cudaStreamPerThread,
            cudaErrorInvalidResourceHandle);
    stream_of(handle)->destroyed = true;
  });
}

cudaError_t cudaDeviceGetStreamPriorityRange(int* lowest, int* highest) {
  return api(__func__, [&] {
    if (lowest) *lowest = 0;
    if (highest) *highest = kHighestPriority;
  });
}

cudaError_t cudaStreamGetFlags(cudaStream_t handle, unsigned* flags) {
  return api(__func__, [&] { output(flags) = stream_of(handle)->flags; });
}

cudaError_t cudaStreamGetPriority(cudaStream_t handle, int* priority) {
  return api(__func__, [&] { output(priority) = stream_of(handle)->priority; });
}

cudaError_t cudaStreamGetDevice(cudaStream_t handle, int* device) {
  return api(__func__, [&] { output(device) = stream_of(handle)->device; });
}

cudaError_t cudaStreamGetId(cudaStream_t handle, unsigned long long* id) {
  return api(__func__, [&] { output(id) = stream_of(handle)->id; });
}

cudaError_t cudaStreamIsCapturing(cudaStream_t handle, cudaStreamCaptureStatus* status) {
  return api(__func__, [&] {
    stream_of(handle);
    output(status) = cudaStreamCaptureStatusNone;
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t handle) {
  return api(__func__, [&] { synchronize(*stream_of(handle)); });
}

// Pending work is "not ready" once, and is done by the next time that the program asks.
cudaError_t cudaStreamQuery(cudaStream_t handle) {
  return api(__func__, [&] {
    const StreamRef stream = stream_of(handle);
    const bool was_idle = stream->pending.empty();
    run_until(*stream, stream->submitted());
    require(was_idle, cudaErrorNotReady);
  });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t handle, unsigned) {
  return api(__func__, [&] {
    const StreamRef waiting = stream_of(stream);
    if (event_of(handle).is_pending()) enqueue(waiting, [] {}, {event_of(handle).mark});
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return api(__func__, [&] {
    require(function);
    enqueue(stream_of(stream), [=] { function(data); });
  });
}

cudaError_t cudaStreamAddCallback(cudaStream_t stream, cudaStreamCallback_t function, void* data,
                                  unsigned flags) {
  return api(__func__, [&] {
    require(function && flags == 0);
    enqueue(stream_of(stream), [=] { function(stream, cudaSuccess, data); });
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* handle, unsigned flags) {
  return api(__func__, [&] {
    Events& events = global<Events>();
    output(handle) = (cudaEvent_t)(++events.created << 4);
    events[*handle] = {current_device(), flags};
  });
}

cudaError_t cudaEventCreate(cudaEvent_t* handle) { return cudaEventCreateWithFlags(handle, 0); }

cudaError_t cudaEventDestroy(cudaEvent_t handle) {
  return api(__func__, [&] {
    event_of(handle);
    global<Events>().erase(handle);
  });
}

cudaError_t cudaEventRecord(cudaEvent_t handle, cudaStream_t stream_handle) {
  return api(__func__, [&] {
    TimedEvent& event = event_of(handle);
    const StreamRef stream = stream_of(stream_handle);
    if (event.device != stream->device)
      throw Error{cudaErrorInvalidResourceHandle,
                  "the event and the stream are on different devices"};
    event.time.reset(new Clock::time_point);
    enqueue(stream, [time = event.time] { *time = device_time(); });
    event.mark = {stream, stream->submitted()};
  });
}

cudaError_t cudaEventRecordWithFlags(cudaEvent_t handle, cudaStream_t stream, unsigned) {
  return cudaEventRecord(handle, stream);
}

cudaError_t cudaEventSynchronize(cudaEvent_t handle) {
  return api(__func__, [&] {
    event_of(handle).wait();
    throw_if_sticky();
  });
}

cudaError_t cudaEventQuery(cudaEvent_t handle) {
  return api(__func__, [&] {
    const bool was_pending = event_of(handle).is_pending();
    event_of(handle).wait();
    require(!was_pending, cudaErrorNotReady);
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start_handle,
                                 cudaEvent_t end_handle) {
  return api(__func__, [&] {
    const TimedEvent &start = event_of(start_handle), &end = event_of(end_handle);
    if (!start.time || !end.time || start.device != end.device ||
        ((start.flags | end.flags) & cudaEventDisableTiming))
      throw Error{cudaErrorInvalidResourceHandle, "needs two recorded timing events of one device"};
    if (start.is_pending() || end.is_pending()) {
      start.wait();
      end.wait();
      throw Error{cudaErrorNotReady};
    }
    output(milliseconds) =
        std::chrono::duration<float, std::milli>(*end.time - *start.time).count();
  });
}

}  // extern "C"
}  // namespace cudasim
