// Modules, their kernels and their variables. Everything is prepared on first use.
#pragma once

#include <map>
#include <vector>

#include "memory.h"

namespace cudasim {

class Module;

struct Kernel {
  struct Param {
    size_t offset, size;
  };

  Module* module;
  std::string name;

  // Filled in by describe().
  std::string stem;  // of its files in the cache
  std::vector<Param> params;
  std::vector<std::string> symbols;
  int registers = 0, stack_frame = 0, static_shared = 0, local_bytes = 0, max_threads = 0;
  u32 required_block[3] = {};
  int max_dynamic_shared[kMaxDevices] = {};

  const KernelCode* code = nullptr;  // filled in by compile()

  void describe();
  void compile();
  size_t param_bytes() const {
    return params.empty() ? 0 : params.back().offset + params.back().size;
  }
  int warps_per_sm() const;  // as far as registers decide it
};

class Module {
 public:
  explicit Module(const void* image) : image_(image) {}

  void load();
  void unload();
  int architecture() const { return architecture_; }
  u64 constant_bytes() const;

  // Does not load the module. The result is the kernel's handle and stays allocated for good.
  Kernel& kernel(const std::string& name);
  const std::map<std::string, std::string>& kernel_keys();

  bool has_variable(const std::string& name);
  const Allocation& variable(const std::string& name, int device);
  void forget_variables(int device);

  // Variables that host code names directly, for __cudaInitModule.
  std::vector<std::pair<void**, std::string>> managed_pointers;

 private:
  struct Variable {
    struct Pointer {
      std::string target;
      u64 offset;
      s64 addend;
    };
    Kind kind;
    u64 size, data_offset, data_size;
    std::vector<Pointer> pointers;
    u64 addresses[kMaxDevices];
  };

  const void* image_;
  std::string stem_;  // empty until loaded
  int architecture_ = 0;
  std::map<std::string, Kernel> kernels_;
  std::map<std::string, std::string> kernel_keys_;
  std::map<std::string, Variable> variables_;
};

// Defined in api_module.cpp, which knows all modules.
Kernel& find_kernel(const void* stub_or_handle);  // described
const Allocation& registered_variable(const void* symbol);
void forget_variables(int device);

}  // namespace cudasim
