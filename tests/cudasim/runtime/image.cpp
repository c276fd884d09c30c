#include "image.h"

#include <dlfcn.h>
#include <elf.h>

#include <algorithm>
#include <cstring>

#include "cache.h"

namespace cudasim {
namespace {

constexpr u32 kWrapperMagic = 0x466243b1, kFatbinMagic = 0xba55ed50;

// The layout of a fatbin is undocumented; these are the fields that matter here.
struct [[gnu::packed]] FatbinWrapper {
  u32 magic, version;
  const void* fatbin;
};

struct [[gnu::packed]] FatbinHeader {
  u32 magic;
  u16 version, header_bytes;
  u64 payload_bytes;
};

struct [[gnu::packed]] FatbinEntry {
  static constexpr u16 kPtx = 1, kCubin = 2;
  static constexpr u64 kLz4 = 0x2000, kZstd = 0x8000;
  u16 kind, version;
  u32 header_bytes;
  u64 payload_bytes;
  u32 compressed_bytes, unknown0[2], architecture, unknown1[2];
  u64 flags, unknown2, uncompressed_bytes;
};

template <class Function>
Function* decompressor(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
  void* function = handle ? dlsym(handle, name) : nullptr;
  if (!function)
    stop(format("the program's PTX is compressed: install %s or compile with nvcc --no-compress",
                library));
  return (Function*)function;
}

std::string payload_of(const FatbinEntry& entry) {
  const char* payload = (const char*)&entry + entry.header_bytes;
  if (!(entry.flags & (entry.kZstd | entry.kLz4)))
    return {payload, strnlen(payload, entry.payload_bytes)};
  std::string text(entry.uncompressed_bytes, '\0');
  const size_t produced =
      entry.flags & entry.kZstd
          ? decompressor<size_t(void*, size_t, const void*, size_t)>(
                "libzstd.so.1", "ZSTD_decompress")(text.data(), text.size(), payload,
                                                   entry.compressed_bytes)
          : decompressor<int(const char*, char*, int, int)>("liblz4.so.1", "LZ4_decompress_safe")(
                payload, text.data(), entry.compressed_bytes, text.size());
  if (produced != text.size())
    throw Error{cudaErrorInvalidKernelImage, "cannot decompress the fatbin"};
  return text.c_str();
}

void require_jit() {
  if (!settings().jit)
    throw Error{cudaErrorUnsupportedPtxVersion, "there is only PTX, and CUDASIM_JIT=0"};
}

Ptx from_text(std::string text) {
  const size_t at = text.find(".target sm_");
  if (at == std::string::npos)
    throw Error{cudaErrorInvalidKernelImage, "the image is not PTX, a fatbin or a CUBIN"};
  const int architecture = atoi(text.c_str() + at + strlen(".target sm_"));
  if (architecture > settings().capability)
    throw Error{cudaErrorNoKernelImageForDevice,
                format("the code is for compute capability %d, the device has %d (see CUDASIM_CC)",
                       architecture, settings().capability)};
  return {std::move(text), architecture};
}

Ptx from_fatbin(const FatbinHeader& header) {
  const FatbinEntry* best = nullptr;
  bool has_machine_code = false;
  const char* next = (const char*)&header + header.header_bytes;
  for (const char* end = next + header.payload_bytes; next < end;) {
    const auto& entry = *(const FatbinEntry*)next;
    require(entry.header_bytes > 0, cudaErrorInvalidKernelImage);
    if (entry.kind == entry.kPtx && (int)entry.architecture <= settings().capability &&
        (!best || entry.architecture > best->architecture))
      best = &entry;
    has_machine_code |= entry.kind == entry.kCubin &&
                        (int)entry.architecture <= settings().capability &&
                        (int)entry.architecture / 10 == settings().capability / 10;
    next += entry.header_bytes + entry.payload_bytes;
  }
  if (!has_machine_code) require_jit();
  if (!best)
    throw Error{
        cudaErrorNoKernelImageForDevice,
        format("cudasim runs PTX only, and this fatbin has none for compute_%d or older: add a "
               "-virtual architecture and do not use separable compilation",
               settings().capability)};
  return from_text(payload_of(*best));
}

// Where the PTX of a CUBIN is kept: outside this version's folder, since a program's own cache of
// CUBINs outlives it. A CUBIN's length is that of the ELF file up to its last table.
std::string ptx_path_of_cubin(const void* image) {
  Elf64_Ehdr elf;
  memcpy(&elf, image, sizeof elf);
  const u64 size = std::max<u64>(elf.e_shoff + elf.e_shnum * elf.e_shentsize,
                                 elf.e_phoff + elf.e_phnum * elf.e_phentsize);
  return cache_stem("../cubins", {(const char*)image, size}) + ".ptx";
}

Ptx from_cubin(const void* image) {
  const auto text = settings().recover_cubins ? read_file(ptx_path_of_cubin(image)) : std::nullopt;
  if (!text)
    throw Error{cudaErrorNoKernelImageForDevice,
                "cudasim runs PTX only, and does not have the PTX that this CUBIN was made from"};
  Ptx ptx = from_text(*text);
  if (ptx.architecture / 10 != settings().capability / 10)
    throw Error{cudaErrorNoKernelImageForDevice, format("a CUBIN for sm_%d does not run on sm_%d",
                                                        ptx.architecture, settings().capability)};
  return ptx;
}

}  // namespace

Ptx extract_ptx(const void* image) {
  u32 magic = 0;
  memcpy(&magic, image, strnlen((const char*)image, sizeof magic));
  if (magic == kWrapperMagic) return extract_ptx(((const FatbinWrapper*)image)->fatbin);
  if (magic == kFatbinMagic) return from_fatbin(*(const FatbinHeader*)image);
  if (memcmp(&magic, ELFMAG, SELFMAG) == 0) return from_cubin(image);
  require_jit();
  return from_text((const char*)image);
}

// A CUBIN does not contain its PTX, but NVRTC has both. This passes the call on to the real
// NVRTC and files the PTX under the CUBIN's hash, for this process and later ones.
extern "C" int nvrtcGetCUBIN(void* program, char* cubin) {
  void* nvrtc = dlopen("libnvrtc.so.13", RTLD_NOW | RTLD_NOLOAD);
  if (!nvrtc) stop("nvrtcGetCUBIN was called, but libnvrtc.so.13 is not loaded");
  const auto get_size = [&](const char* name) {
    size_t size = 0;
    return ((int (*)(void*, size_t*))dlsym(nvrtc, name))(program, &size) == 0 ? size : 0;
  };
  const auto get = [&](const char* name, char* buffer) {
    return ((int (*)(void*, char*))dlsym(nvrtc, name))(program, buffer);
  };
  const int result = get("nvrtcGetCUBIN", cubin);
  if (result == 0 && get_size("nvrtcGetCUBINSize") >= sizeof(Elf64_Ehdr)) {
    std::string text(get_size("nvrtcGetPTXSize"), '\0');
    if (text.size() > 1 && get("nvrtcGetPTX", text.data()) == 0)
      write_file(ptx_path_of_cubin(cubin), text.c_str());
  }
  dlclose(nvrtc);
  return result;
}

}  // namespace cudasim
