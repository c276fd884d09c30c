// Kernel launches, kernel attributes and occupancy.
#include <algorithm>
#include <cstring>

#include "device.h"
#include "executor.h"
#include "stats.h"
#include "stream.h"

namespace cudasim {
namespace {

struct CallConfiguration {
  dim3 grid, block;
  size_t shared;
  cudaStream_t stream;
};

// A stack, because evaluating one launch's arguments may launch another kernel.
thread_local CallConfiguration configurations[16];
thread_local size_t configuration_count = 0;

int max_block_threads(const Kernel& kernel) {
  return std::min({kMaxBlockThreads, kernel.max_threads, kernel.warps_per_sm() * 32});
}

void check_configuration(const Kernel& kernel, dim3 grid, dim3 block, size_t shared) {
  const auto refuse = [&](cudaError_t code, const std::string& reason) {
    throw Error{
        code, format("%s<<<(%u,%u,%u), (%u,%u,%u), %zu>>>: %s", short_name(kernel).c_str(), grid.x,
                     grid.y, grid.z, block.x, block.y, block.z, shared, reason.c_str())};
  };
  const u32 grid_size[3] = {grid.x, grid.y, grid.z}, block_size[3] = {block.x, block.y, block.z};
  for (int axis = 0; axis < 3; ++axis) {
    if (grid_size[axis] - 1 >= (u32)kMaxGrid[axis] || block_size[axis] - 1 >= (u32)kMaxBlock[axis])
      refuse(cudaErrorInvalidConfiguration, "a dimension is zero or too large");
    if (kernel.required_block[axis] && block_size[axis] != kernel.required_block[axis])
      refuse(cudaErrorInvalidValue, "the kernel requires another block size (.reqntid)");
  }
  const int threads = block.x * block.y * block.z;
  if (threads > kMaxBlockThreads)
    refuse(cudaErrorInvalidConfiguration, "more than 1024 threads per block");
  if (threads > kernel.max_threads)
    refuse(cudaErrorInvalidValue,
           format("its launch bounds (.maxntid) allow %d threads", kernel.max_threads));
  if (threads > max_block_threads(kernel))
    refuse(cudaErrorLaunchOutOfResources, format("its %d registers allow %d threads per block",
                                                 kernel.registers, max_block_threads(kernel)));
  if (kernel.stack_frame > kLocalPerThread)
    refuse(cudaErrorInvalidValue,
           format("it needs %d bytes of local memory per thread", kernel.stack_frame));
  if (shared > (size_t)(kSharedPerBlockOptIn - kernel.static_shared))
    refuse(cudaErrorInvalidConfiguration, "more shared memory than the device has");
  if (shared > (size_t)kernel.max_dynamic_shared[current_device()])
    refuse(cudaErrorInvalidValue,
           "more shared memory than cudaFuncAttributeMaxDynamicSharedMemorySize");
}

void launch_kernel(const void* function, dim3 grid, dim3 block, void** arguments, size_t shared,
                   cudaStream_t handle) {
  const u64 number = ++global<Stats>().launch_calls;
  if (number == settings().fail_launch)
    throw Error{cudaErrorLaunchOutOfResources, "injected by CUDASIM_FAIL_LAUNCH"};
  Kernel& kernel = find_kernel(function);
  const StreamRef stream = stream_of(handle);
  if (stream->device != current_device())
    throw Error{cudaErrorInvalidResourceHandle, "the stream belongs to another device"};
  check_configuration(kernel, grid, block, shared);
  require(arguments || kernel.params.empty());
  kernel.compile();

  Launch launch = {&kernel, stream->device, grid, block, (u32)shared, {}, {}};
  launch.params.resize(kernel.param_bytes() / sizeof(u128) + 1);
  for (const Kernel::Param& param : kernel.params)
    memcpy((u8*)launch.params.data() + param.offset, &output((u8*)*arguments++), param.size);
  for (const std::string& name : kernel.symbols)
    launch.symbols.push_back(kernel.module->variable(name, launch.device).address);

  if (number == settings().fail_kernel)
    enqueue(stream,
            [] { set_sticky_error(cudaErrorLaunchFailure, "injected by CUDASIM_FAIL_KERNEL"); });
  else
    enqueue(stream, [launch = std::move(launch)]() mutable { execute(launch); });
  if (!settings().defer) throw_if_sticky();
}

int active_blocks_per_sm(const Kernel& kernel, int threads, size_t dynamic_shared) {
  require(threads > 0);
  if (threads > kMaxBlockThreads ||
      dynamic_shared > (size_t)kernel.max_dynamic_shared[current_device()])
    return 0;
  const int warps = (threads + 31) / 32;
  const int shared =
      (kernel.static_shared + dynamic_shared + kSharedReservedPerBlock + 127) / 128 * 128;
  return std::min({kBlocksPerSm, kThreadsPerSm / 32 / warps, kernel.warps_per_sm() / warps,
                   kSharedPerSm / shared});
}

void set_kernel_attribute(const void* function, cudaFuncAttribute attribute, int value,
                          int device) {
  Kernel& kernel = find_kernel(function);
  check_device(device);
  if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout)
    return require(value >= -1 && value <= 100);
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize)
    stop(format("unsupported attribute %d in cudaFuncSetAttribute", attribute));
  require(value >= 0 && value <= kSharedPerBlockOptIn - kernel.static_shared);
  kernel.max_dynamic_shared[device] = value;
}

}  // namespace

extern "C" {

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  if (configuration_count == std::size(configurations)) configuration_count = 0;
  configurations[configuration_count++] = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                       cudaStream_t* stream) {
  if (configuration_count == 0) return record_error(__func__, {cudaErrorMissingConfiguration});
  const CallConfiguration& top = configurations[--configuration_count];
  *grid = top.grid, *block = top.block, *shared = top.shared, *stream = top.stream;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
  return api(__func__, [&] { launch_kernel(function, grid, block, arguments, shared, stream); });
}

cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, shared, stream);
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* function,
                                void** arguments) {
  return api(__func__, [&] {
    for (unsigned k = 0; k < output(config).numAttrs; ++k) {
      const cudaLaunchAttributeID id = config->attrs[k].id;
      if (id != cudaLaunchAttributeIgnore && id != cudaLaunchAttributePriority &&
          id != cudaLaunchAttributeAccessPolicyWindow &&
          id != cudaLaunchAttributeProgrammaticStreamSerialization)
        stop(format("unsupported launch attribute %d in cudaLaunchKernelExC", id));
    }
    launch_kernel(function, config->gridDim, config->blockDim, arguments, config->dynamicSmemBytes,
                  config->stream);
  });
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return api(__func__, [&] {
    const Kernel& kernel = find_kernel(function);
    cudaFuncAttributes& result = output(attributes) = {};
    result.sharedSizeBytes = kernel.static_shared;
    result.constSizeBytes = kernel.module->constant_bytes();
    result.localSizeBytes = kernel.stack_frame;
    result.maxThreadsPerBlock = max_block_threads(kernel);
    result.numRegs = kernel.registers;
    result.ptxVersion = kernel.module->architecture();
    result.binaryVersion = settings().capability;
    result.maxDynamicSharedSizeBytes = kernel.max_dynamic_shared[current_device()];
    result.preferredShmemCarveout = cudaSharedmemCarveoutDefault;
  });
}

cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute attribute, int value) {
  return api(__func__, [&] { set_kernel_attribute(function, attribute, value, current_device()); });
}

cudaError_t cudaKernelSetAttributeForDevice(cudaKernel_t kernel, cudaFuncAttribute attribute,
                                            int value, int device) {
  return api(__func__, [&] { set_kernel_attribute(kernel, attribute, value, device); });
}

cudaError_t cudaFuncSetCacheConfig(const void* function, cudaFuncCache) {
  return api(__func__, [&] { find_kernel(function); });
}

cudaError_t cudaFuncGetName(const char** name, const void* function) {
  return api(__func__, [&] { output(name) = find_kernel(function).name.c_str(); });
}

cudaError_t cudaFuncGetParamInfo(const void* function, size_t index, size_t* offset, size_t* size) {
  return api(__func__, [&] {
    const Kernel& kernel = find_kernel(function);
    require(index < kernel.params.size());
    output(offset) = kernel.params[index].offset;
    if (size) *size = kernel.params[index].size;
  });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* function,
                                                          int threads, size_t shared) {
  return api(__func__, [&] {
    output(blocks) = active_blocks_per_sm(find_kernel(function), threads, shared);
  });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks,
                                                                   const void* function,
                                                                   int threads, size_t shared,
                                                                   unsigned) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessor(blocks, function, threads, shared);
}

cudaError_t cudaOccupancyAvailableDynamicSMemPerBlock(size_t* shared, const void* function,
                                                      int blocks, int threads) {
  return api(__func__, [&] {
    const Kernel& kernel = find_kernel(function);
    require(blocks > 0 && blocks <= active_blocks_per_sm(kernel, threads, 0));
    const int share =
        kSharedPerSm / blocks / 128 * 128 - kSharedReservedPerBlock - kernel.static_shared;
    output(shared) = std::min(share, kernel.max_dynamic_shared[current_device()]);
  });
}

}  // extern "C"
}  // namespace cudasim
