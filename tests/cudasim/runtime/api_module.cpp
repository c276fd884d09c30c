// How code gets in: the registration calls that nvcc generates, and the cudaLibrary calls.
#include <list>
#include <set>

#include "cache.h"
#include "module.h"
#include "stream.h"

namespace cudasim {
namespace {

struct Registry {
  struct Symbol {
    Module* module;
    std::string name;
  };

  std::list<Module> modules;  // only grows, so that a stale handle is never valid again
  std::set<Module*> loaded;
  // A template kernel's stub can be registered by several modules.
  std::multimap<const void*, Kernel*> kernels;
  std::multimap<const void*, Symbol> symbols;

  Module& add(const void* image) { return **loaded.insert(&modules.emplace_back(image)).first; }

  cudaKernel_t handle_of(Kernel& kernel) {
    if (!kernels.count(&kernel)) kernels.insert({&kernel, &kernel});
    return (cudaKernel_t)&kernel;
  }

  Kernel& kernel_at(const void* key) {
    const auto found = kernels.find(key);
    if (found == kernels.end())
      throw Error{cudaErrorInvalidDeviceFunction,
                  format("%p is not a kernel of a loaded module", key)};
    return *found->second;
  }

  Module& library(cudaLibrary_t handle) {
    if (!loaded.count((Module*)handle))
      throw Error{cudaErrorInvalidResourceHandle, "the library was unloaded or never loaded"};
    return *(Module*)handle;
  }

  void remove(Module& module) {
    run_all_work();
    for (auto it = kernels.begin(); it != kernels.end();)
      it = it->second->module == &module ? kernels.erase(it) : std::next(it);
    for (auto it = symbols.begin(); it != symbols.end();)
      it = it->second.module == &module ? symbols.erase(it) : std::next(it);
    module.unload();
    loaded.erase(&module);
  }
};

Registry& registry() { return global<Registry>(); }

cudaLibrary_t load_library(const void* image) {
  require(image);
  Module& module = registry().add(image);
  module.load();
  return (cudaLibrary_t)&module;
}

void get_library_variable(void** pointer, size_t* size, cudaLibrary_t library, const char* name) {
  Module& module = registry().library(library);
  require(name && (pointer || size));
  require(module.has_variable(name), cudaErrorSymbolNotFound);
  const Allocation& variable = module.variable(name, current_device());
  if (pointer) *pointer = (void*)variable.address;
  if (size) *size = variable.size;
}

}  // namespace

Kernel& find_kernel(const void* stub_or_handle) {
  Kernel& kernel = registry().kernel_at(stub_or_handle);
  kernel.describe();
  return kernel;
}

const Allocation& registered_variable(const void* symbol) {
  const auto found = registry().symbols.find(symbol);
  if (found == registry().symbols.end())
    throw Error{cudaErrorInvalidSymbol,
                format("%p is not a __device__ or __constant__ variable", symbol)};
  return found->second.module->variable(found->second.name, current_device());
}

void forget_variables(int device) {
  for (Module* module : registry().loaded) module->forget_variables(device);
}

extern "C" {

Module* __cudaRegisterFatBinary(void* image) {
  const Lock lock(api_mutex());
  return &registry().add(image);
}

void __cudaRegisterFatBinaryEnd(Module*) {}

void __cudaUnregisterFatBinary(Module* module) {
  const Lock lock(api_mutex());
  registry().remove(*module);
}

void __cudaRegisterFunction(Module* module, const void* stub, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  const Lock lock(api_mutex());
  registry().kernels.insert({stub, &module->kernel(name)});
}

void __cudaRegisterVar(Module* module, const void* symbol, char*, const char* name, int, size_t,
                       int, int) {
  const Lock lock(api_mutex());
  registry().symbols.insert({symbol, {module, name}});
}

void __cudaRegisterManagedVar(Module* module, void** pointer, char*, const char* name, int, size_t,
                              int, int) {
  const Lock lock(api_mutex());
  module->managed_pointers.push_back({pointer, name});
}

char __cudaInitModule(Module* module) {
  return cudaSuccess == api(__func__, [&] {
           for (const auto& [pointer, name] : module->managed_pointers) {
             *pointer = (void*)module->variable(name, current_device()).address;
             registry().symbols.insert({*pointer, {module, name}});
           }
         });
}

cudaError_t cudaGetKernel(cudaKernel_t* handle, const void* stub) {
  return query(__func__,
               [&] { output(handle) = registry().handle_of(registry().kernel_at(stub)); });
}

cudaError_t __cudaGetKernel(cudaKernel_t* handle, const void* stub) {
  return cudaGetKernel(handle, stub);
}

cudaError_t cudaGetSymbolAddress(void** pointer, const void* symbol) {
  return api(__func__, [&] { output(pointer) = (void*)registered_variable(symbol).address; });
}

cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return api(__func__, [&] { output(size) = registered_variable(symbol).size; });
}

// The options only tune the real compiler or ask for its log; diagnostics go to stderr instead.
cudaError_t cudaLibraryLoadData(cudaLibrary_t* library, const void* image, cudaJitOption*, void**,
                                unsigned, cudaLibraryOption*, void**, unsigned) {
  return api(__func__, [&] { output(library) = load_library(image); });
}

cudaError_t cudaLibraryLoadFromFile(cudaLibrary_t* library, const char* path, cudaJitOption*,
                                    void**, unsigned, cudaLibraryOption*, void**, unsigned) {
  return api(__func__, [&] {
    const auto image = read_file(&output(path));
    require(image.has_value(), cudaErrorFileNotFound);
    output(library) = load_library(image->c_str());
  });
}

cudaError_t cudaLibraryUnload(cudaLibrary_t library) {
  return api(__func__, [&] { registry().remove(registry().library(library)); });
}

cudaError_t cudaLibraryGetKernel(cudaKernel_t* handle, cudaLibrary_t library, const char* name) {
  return api(__func__, [&] {
    Module& module = registry().library(library);
    require(module.kernel_keys().count(&output(name)), cudaErrorSymbolNotFound);
    output(handle) = registry().handle_of(module.kernel(name));
  });
}

cudaError_t cudaLibraryGetKernelCount(unsigned* count, cudaLibrary_t library) {
  return api(__func__, [&] { output(count) = registry().library(library).kernel_keys().size(); });
}

cudaError_t cudaLibraryEnumerateKernels(cudaKernel_t* handles, unsigned count,
                                        cudaLibrary_t library) {
  return api(__func__, [&] {
    Module& module = registry().library(library);
    require(handles);
    for (const auto& entry : module.kernel_keys())
      if (count) --count, *handles++ = registry().handle_of(module.kernel(entry.first));
  });
}

cudaError_t cudaLibraryGetGlobal(void** pointer, size_t* size, cudaLibrary_t library,
                                 const char* name) {
  return api(__func__, [&] { get_library_variable(pointer, size, library, name); });
}

cudaError_t cudaLibraryGetManaged(void** pointer, size_t* size, cudaLibrary_t library,
                                  const char* name) {
  return api(__func__, [&] { get_library_variable(pointer, size, library, name); });
}

}  // extern "C"
}  // namespace cudasim
