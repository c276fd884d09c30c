#include "module.h"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <sstream>

#include "cache.h"
#include "device.h"
#include "image.h"

namespace cudasim {
namespace {

std::string read_cached(const std::string& path) {
  auto content = read_file(path);
  if (!content) stop("cannot read " + path);
  return std::move(*content);
}

}  // namespace

void Kernel::describe() {
  if (!stem.empty()) return;
  const auto key = module->kernel_keys().find(name);
  if (key == module->kernel_keys().end())
    throw Error{cudaErrorInvalidDeviceFunction, "the module's PTX has no kernel " + name};
  const std::string path = format("%s/kernels/%s", kCacheFolder, key->second.c_str());
  translate("describe", path, ".info");
  std::istringstream info(read_cached(path + ".info"));
  for (std::string field; info >> field;) {
    if (field == "registers") info >> registers;
    if (field == "stack_frame") info >> stack_frame;
    if (field == "shared") info >> static_shared;
    if (field == "local") info >> local_bytes;
    if (field == "max_threads") info >> max_threads;
    if (field == "required_block")
      info >> required_block[0] >> required_block[1] >> required_block[2];
    if (field == "symbol") info >> symbols.emplace_back();
    if (field == "param") {
      Param& param = params.emplace_back();
      info >> param.offset >> param.size;
    }
  }
  std::fill_n(max_dynamic_shared, kMaxDevices, kSharedPerBlock - static_shared);
  stem = path;
}

void Kernel::compile() {
  if (code) return;
  const char* product = settings().races ? ".races.so" : ".so";
  translate(settings().races ? "watch" : "compile", stem, product);
  void* library = dlopen((stem + product).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library) code = (const KernelCode*)dlsym(library, "cudasim_kernel");
  if (!code) stop(format("cannot load a translated kernel: %s", dlerror()));
}

// An SM has four register files, and a warp takes its registers in units of 256.
int Kernel::warps_per_sm() const {
  const int per_warp = (std::max(registers, 1) * 32 + 255) / 256 * 256;
  return kRegistersPerSm / 4 / per_warp * 4;
}

void Module::load() {
  if (!stem_.empty()) return;
  const Ptx ptx = extract_ptx(image_);
  const std::string stem = cache_stem("modules", ptx.text);
  if (!file_exists(stem + ".index")) {
    write_file(stem + ".ptx", ptx.text);
    translate("index", stem, ".index");
    unlink((stem + ".ptx").c_str());
  }
  std::istringstream index(read_cached(stem + ".index"));
  Variable* last = nullptr;
  for (std::string field, name, space; index >> field >> name;) {
    if (field == "kernel") {
      index >> kernel_keys_[name];
    } else if (field == "variable") {
      last = &variables_[name];
      index >> space >> last->size >> last->data_offset >> last->data_size;
      last->kind = space == "const"     ? Kind::kConstant
                   : space == "managed" ? Kind::kManaged
                                        : Kind::kDevice;
    } else {
      Variable::Pointer& pointer = last->pointers.emplace_back(Variable::Pointer{name, 0, 0});
      index >> pointer.offset >> pointer.addend;
    }
  }
  architecture_ = ptx.architecture;
  stem_ = stem;
}

void Module::unload() {
  for (auto& [name, variable] : variables_)
    for (u64 address : variable.addresses)
      if (address) global<Memory>().release(address);
  variables_.clear();
}

u64 Module::constant_bytes() const {
  u64 total = 0;
  for (const auto& [name, variable] : variables_)
    if (variable.kind == Kind::kConstant) total += variable.size;
  return total;
}

Kernel& Module::kernel(const std::string& name) {
  Kernel& kernel = kernels_[name];
  kernel.module = this;
  kernel.name = name;
  return kernel;
}

const std::map<std::string, std::string>& Module::kernel_keys() {
  load();
  return kernel_keys_;
}

bool Module::has_variable(const std::string& name) {
  load();
  return variables_.count(name);
}

// Each device has its own copy of a variable, unless it is managed.
const Allocation& Module::variable(const std::string& name, int device) {
  if (!has_variable(name))
    throw Error{cudaErrorInvalidSymbol, "the module does not define " + name};
  Variable& variable = variables_[name];
  u64& address = variable.addresses[variable.kind == Kind::kManaged ? 0 : device];
  if (address) return *global<Memory>().containing(address);

  Allocation& made =
      global<Memory>().allocate(variable.kind, device, std::max<u64>(variable.size, 1));
  address = made.address;
  made.variable = name;
  memset(made.bytes, 0, made.size);
  if (variable.data_size)
    read_cached(stem_ + ".data").copy((char*)made.bytes, variable.data_size, variable.data_offset);
  for (const Variable::Pointer& pointer : variable.pointers) {
    const u64 value = this->variable(pointer.target, device).address + pointer.addend;
    memcpy(made.bytes + pointer.offset, &value, sizeof value);
  }
  return made;
}

void Module::forget_variables(int device) {
  for (auto& [name, variable] : variables_) {
    if (variable.kind == Kind::kManaged) continue;
    global<Memory>().release(variable.addresses[device]);
    variable.addresses[device] = 0;
  }
}

}  // namespace cudasim
