// Device selection, properties, attributes and limits.
#include <cstdio>
#include <map>

#include "device.h"
#include "memory.h"
#include "module.h"
#include "stream.h"

namespace cudasim {
namespace {

cudaDeviceProp properties_of(int device) {
  check_device(device);
  cudaDeviceProp p = {};
  snprintf(p.name, sizeof p.name, "cudasim simulated GPU");
  snprintf(p.uuid.bytes, sizeof p.uuid.bytes, "cudasim-%d", device);
  p.major = settings().capability / 10;
  p.minor = settings().capability % 10;
  p.multiProcessorCount = settings().sms;
  p.totalGlobalMem = settings().memory_bytes;
  p.totalConstMem = 65536;
  p.warpSize = 32;
  p.maxThreadsPerBlock = kMaxBlockThreads;
  p.maxThreadsPerMultiProcessor = kThreadsPerSm;
  p.maxBlocksPerMultiProcessor = kBlocksPerSm;
  for (int axis = 0; axis < 3; ++axis) {
    p.maxThreadsDim[axis] = kMaxBlock[axis];
    p.maxGridSize[axis] = kMaxGrid[axis];
  }
  p.regsPerBlock = p.regsPerMultiprocessor = kRegistersPerSm;
  p.sharedMemPerBlock = kSharedPerBlock;
  p.sharedMemPerBlockOptin = kSharedPerBlockOptIn;
  p.sharedMemPerMultiprocessor = kSharedPerSm;
  p.reservedSharedMemPerBlock = kSharedReservedPerBlock;
  p.memPitch = 2147483647;
  p.textureAlignment = 512;
  p.memoryBusWidth = 5120;
  p.l2CacheSize = 40 << 20;
  p.asyncEngineCount = 3;
  p.pciBusID = device + 1;
  p.canMapHostMemory = p.concurrentKernels = p.ECCEnabled = p.unifiedAddressing = 1;
  p.streamPrioritiesSupported = p.globalL1CacheSupported = p.localL1CacheSupported = 1;
  p.managedMemory = p.concurrentManagedAccess = p.computePreemptionSupported = 1;
  p.hostRegisterSupported = p.memoryPoolsSupported = 1;
  return p;
}

int attribute_of(const cudaDeviceProp& p, cudaDeviceAttr attribute) {
#define ATTRIBUTE(name, value) \
  case cudaDevAttr##name: return (int)(value)
  switch (attribute) {
    ATTRIBUTE(ComputeCapabilityMajor, p.major);
    ATTRIBUTE(ComputeCapabilityMinor, p.minor);
    ATTRIBUTE(MultiProcessorCount, p.multiProcessorCount);
    ATTRIBUTE(WarpSize, p.warpSize);
    ATTRIBUTE(MaxThreadsPerBlock, p.maxThreadsPerBlock);
    ATTRIBUTE(MaxThreadsPerMultiProcessor, p.maxThreadsPerMultiProcessor);
    ATTRIBUTE(MaxBlocksPerMultiprocessor, p.maxBlocksPerMultiProcessor);
    ATTRIBUTE(MaxBlockDimX, p.maxThreadsDim[0]);
    ATTRIBUTE(MaxBlockDimY, p.maxThreadsDim[1]);
    ATTRIBUTE(MaxBlockDimZ, p.maxThreadsDim[2]);
    ATTRIBUTE(MaxGridDimX, p.maxGridSize[0]);
    ATTRIBUTE(MaxGridDimY, p.maxGridSize[1]);
    ATTRIBUTE(MaxGridDimZ, p.maxGridSize[2]);
    ATTRIBUTE(MaxRegistersPerBlock, p.regsPerBlock);
    ATTRIBUTE(MaxRegistersPerMultiprocessor, p.regsPerMultiprocessor);
    ATTRIBUTE(MaxSharedMemoryPerBlock, p.sharedMemPerBlock);
    ATTRIBUTE(MaxSharedMemoryPerBlockOptin, p.sharedMemPerBlockOptin);
    ATTRIBUTE(MaxSharedMemoryPerMultiprocessor, p.sharedMemPerMultiprocessor);
    ATTRIBUTE(ReservedSharedMemoryPerBlock, p.reservedSharedMemPerBlock);
    ATTRIBUTE(TotalConstantMemory, p.totalConstMem);
    ATTRIBUTE(MaxPitch, p.memPitch);
    ATTRIBUTE(TextureAlignment, p.textureAlignment);
    ATTRIBUTE(GlobalMemoryBusWidth, p.memoryBusWidth);
    ATTRIBUTE(L2CacheSize, p.l2CacheSize);
    ATTRIBUTE(MaxPersistingL2CacheSize, p.persistingL2CacheMaxSize);
    ATTRIBUTE(AsyncEngineCount, p.asyncEngineCount);
    ATTRIBUTE(PciBusId, p.pciBusID);
    ATTRIBUTE(PciDeviceId, p.pciDeviceID);
    ATTRIBUTE(PciDomainId, p.pciDomainID);
    ATTRIBUTE(Integrated, p.integrated);
    ATTRIBUTE(TccDriver, p.tccDriver);
    ATTRIBUTE(IsMultiGpuBoard, p.isMultiGpuBoard);
    ATTRIBUTE(CanMapHostMemory, p.canMapHostMemory);
    ATTRIBUTE(ConcurrentKernels, p.concurrentKernels);
    ATTRIBUTE(EccEnabled, p.ECCEnabled);
    ATTRIBUTE(UnifiedAddressing, p.unifiedAddressing);
    ATTRIBUTE(StreamPrioritiesSupported, p.streamPrioritiesSupported);
    ATTRIBUTE(GlobalL1CacheSupported, p.globalL1CacheSupported);
    ATTRIBUTE(LocalL1CacheSupported, p.localL1CacheSupported);
    ATTRIBUTE(ManagedMemory, p.managedMemory);
    ATTRIBUTE(ConcurrentManagedAccess, p.concurrentManagedAccess);
    ATTRIBUTE(PageableMemoryAccess, p.pageableMemoryAccess);
    ATTRIBUTE(ComputePreemptionSupported, p.computePreemptionSupported);
    ATTRIBUTE(HostRegisterSupported, p.hostRegisterSupported);
    ATTRIBUTE(CanUseHostPointerForRegisteredMem, p.canUseHostPointerForRegisteredMem);
    ATTRIBUTE(MemoryPoolsSupported, p.memoryPoolsSupported);
    ATTRIBUTE(CooperativeLaunch, p.cooperativeLaunch);
    ATTRIBUTE(ClusterLaunch, p.clusterLaunch);
    ATTRIBUTE(ClockRate, 1410000);
    ATTRIBUTE(MemoryClockRate, 1215000);
    ATTRIBUTE(SingleToDoublePrecisionPerfRatio, settings().double_ratio);
    ATTRIBUTE(GpuOverlap, 1);
    ATTRIBUTE(KernelExecTimeout, settings().watchdog_ms != 0);
    ATTRIBUTE(ComputeMode, cudaComputeModeDefault);
    default: stop(format("unsupported attribute %d in cudaDeviceGetAttribute", attribute));
  }
#undef ATTRIBUTE
}

// Values that a program can set and read back, and that change nothing here.
struct Preferences {
  unsigned flags = 0;
  std::map<cudaLimit, size_t> limits = {{cudaLimitStackSize, 1024},
                                        {cudaLimitPrintfFifoSize, 1 << 20},
                                        {cudaLimitMallocHeapSize, 8 << 20}};
};

Preferences& preferences() { return global<std::map<int, Preferences>>()[current_device()]; }

}  // namespace

extern "C" {

cudaError_t cudaGetDeviceCount(int* count) {
  if (count) *count = settings().devices;
  return query(__func__, [&] { require(count); });
}

cudaError_t cudaGetDevice(int* device) {
  return query(__func__, [&] { output(device) = current_device(); });
}

cudaError_t cudaSetDevice(int device) {
  return query(__func__, [&] {
    check_device(device);
    current_device() = device;
  });
}

cudaError_t cudaInitDevice(int device, unsigned, unsigned) {
  return api(__func__, [&] { check_device(device); });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return query(__func__, [&] { output(properties) = properties_of(device); });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return query(__func__, [&] { output(value) = attribute_of(properties_of(device), attribute); });
}

cudaError_t cudaDeviceGetPCIBusId(char* text, int length, int device) {
  return query(__func__, [&] {
    snprintf(&output(text), length, "0000:%02X:00.0", properties_of(device).pciBusID);
  });
}

cudaError_t cudaRuntimeGetVersion(int* version) {
  if (!version) return record_error(__func__, {cudaErrorInvalidValue});
  *version = CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaDriverGetVersion(int* version) {
  if (!version) return record_error(__func__, {cudaErrorInvalidValue});
  *version = settings().driver;
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  return api(__func__, [] { synchronize_device(current_device()); });
}

cudaError_t cudaDeviceReset() {
  return query(__func__, [] {
    run_all_work();
    forget_variables(current_device());
    global<Memory>().release_all(current_device());
  });
}

cudaError_t cudaSetDeviceFlags(unsigned flags) {
  return api(__func__, [&] { preferences().flags = flags; });
}

cudaError_t cudaGetDeviceFlags(unsigned* flags) {
  return api(__func__, [&] { output(flags) = preferences().flags; });
}

cudaError_t cudaDeviceSetLimit(cudaLimit limit, size_t value) {
  return api(__func__, [&] { preferences().limits[limit] = value; });
}

cudaError_t cudaDeviceGetLimit(size_t* value, cudaLimit limit) {
  return api(__func__, [&] { output(value) = preferences().limits[limit]; });
}

cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache) {
  return api(__func__, [] {});
}
cudaError_t cudaProfilerStart() {
  return api(__func__, [] {});
}
cudaError_t cudaProfilerStop() {
  return api(__func__, [] {});
}

cudaError_t cudaDeviceCanAccessPeer(int* can, int device, int peer) {
  return query(__func__, [&] {
    check_device(device);
    check_device(peer);
    output(can) = device != peer;
  });
}

cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned flags) {
  return api(__func__, [&] {
    check_device(peer);
    require(peer != current_device(), cudaErrorInvalidDevice);
    require(flags == 0);
    require(global<Memory>().set_peer_access(current_device(), peer, true),
            cudaErrorPeerAccessAlreadyEnabled);
  });
}

cudaError_t cudaDeviceDisablePeerAccess(int peer) {
  return api(__func__, [&] {
    check_device(peer);
    synchronize_device(current_device());
    require(global<Memory>().set_peer_access(current_device(), peer, false),
            cudaErrorPeerAccessNotEnabled);
  });
}

}  // extern "C"
}  // namespace cudasim
