#include "stream.h"

#include <algorithm>

namespace cudasim {
namespace {

constexpr size_t kQueueDepth = 1024;  // a real queue is finite too

struct Streams {
  std::vector<StreamRef> all;
  StreamRef legacy[kMaxDevices];
  u64 next_id = 1;
};

bool orders_implicitly(const Stream& a, const Stream& b) {
  return a.device == b.device && a.is_legacy != b.is_legacy &&
         !((a.flags | b.flags) & cudaStreamNonBlocking);
}

std::vector<Mark> implicit_marks(const Stream& stream) {
  std::vector<Mark> marks;
  for (const StreamRef& other : global<Streams>().all)
    if (!other->pending.empty() && orders_implicitly(stream, *other))
      marks.push_back({other, other->submitted()});
  return marks;
}

}  // namespace

StreamRef create_stream(unsigned flags, int priority) {
  Streams& streams = global<Streams>();
  auto is_gone = [](const StreamRef& s) { return s->destroyed && s->pending.empty(); };
  streams.all.erase(std::remove_if(streams.all.begin(), streams.all.end(), is_gone),
                    streams.all.end());
  StreamRef stream(new Stream);
  stream->device = current_device();
  stream->flags = flags;
  stream->priority = priority;
  stream->id = streams.next_id++;
  streams.all.push_back(stream);
  return stream;
}

// The handle of a created stream is its id, shifted clear of the special handles.
StreamRef stream_of(cudaStream_t handle) {
  Streams& streams = global<Streams>();
  if (!handle || handle == cudaStreamLegacy) {
    StreamRef& stream = streams.legacy[current_device()];
    if (!stream) (stream = create_stream(0, 0))->is_legacy = true;
    return stream;
  }
  if (handle == cudaStreamPerThread) {
    thread_local u64 ids[kMaxDevices];
    u64& id = ids[current_device()];
    if (!id) id = create_stream(0, 0)->id;
    handle = (cudaStream_t)(id << 4);
  }
  for (const StreamRef& stream : streams.all)
    if (stream->id << 4 == (u64)handle && !stream->destroyed) return stream;
  throw Error{cudaErrorInvalidResourceHandle, "the stream was destroyed or never created"};
}

void enqueue(const StreamRef& stream, std::function<void()> action, std::vector<Mark> after) {
  for (Mark& mark : implicit_marks(*stream)) after.push_back(mark);
  stream->pending.push_back({std::move(action), std::move(after)});
  const size_t depth = settings().defer ? kQueueDepth : 0;
  if (stream->pending.size() > depth) run_until(*stream, stream->submitted() - depth);
}

void run_until(Stream& stream, u64 count) {
  while (stream.finished < count) {
    const Task task = std::move(stream.pending.front());
    stream.pending.pop_front();
    ++stream.finished;
    for (const Mark& mark : task.after) run_until(*mark.stream, mark.count);
    try {
      if (!sticky_error()) task.action();
    } catch (const Error& error) {
      set_sticky_error(cudaErrorIllegalAddress, "when queued work came to run, " + error.message);
    }
  }
}

void run_all_work() {
  for (const StreamRef& stream : std::vector<StreamRef>(global<Streams>().all))
    run_until(*stream, stream->submitted());
}

void synchronize(Stream& stream) {
  if (stream.is_legacy)
    for (const Mark& mark : implicit_marks(stream)) run_until(*mark.stream, mark.count);
  run_until(stream, stream.submitted());
  throw_if_sticky();
}

// Newest stream first, so that work does not run in the order of submission by luck.
void synchronize_device(int device) {
  const auto& all = global<Streams>().all;
  for (const StreamRef& stream : std::vector<StreamRef>(all.rbegin(), all.rend()))
    if (stream->device == device) run_until(*stream, stream->submitted());
  throw_if_sticky();
}

}  // namespace cudasim
