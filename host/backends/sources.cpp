#include "host/backends/sources.hpp"

#include <fmt/format.h>

#include <sstream>

#include "host/support/embedded.hpp"
#include "host/support/machine.hpp"
#include "host/support/text.hpp"

namespace manywalk::backends {
namespace {

// In coarse steps, so that a few more data need no new kernel.
std::size_t room_for(std::size_t entries) { return (entries / 1024 + 1) * 1024; }

// 64 registers let an Ampere multiprocessor hold half of its most threads, and 80 three eighths. A
// kernel that holds more than a few slots in registers is faster with fewer threads than in memory.
int register_goal(const plan::Plan& plan, Precision precision) {
  constexpr int kFewSlots = 12;
  if (plan.shares_kernel || plan.team > 1 || (plan.is_unrolled && plan.layout.lasting > kFewSlots))
    return 0;
  return precision == Precision::single ? 64 : 80;
}

}  // namespace

bool has_constant_tables(const plan::Plan& plan) {
  constexpr std::size_t kMostBytes = 56 << 10;  // of 64 KiB; the math functions have tables too
  return !plan.is_unrolled && !plan.shares_kernel && plan.team == 1 &&
         room_for(plan.program.size()) * sizeof(int) +
                 room_for(plan.constants.size()) * sizeof(double) <=
             kMostBytes;
}

std::string Sources::concatenated() const {
  std::string all = main;
  for (const SourceFile& header : headers) {
    all += fmt::format("\n{} {}\n{}", header.path, header.text.size(), header.text);
  }
  return all;
}

void Sources::refuse(std::string log) const {
  constexpr int kMostLines = 25;
  const bool blames_user = !user_name.empty();
  std::string shown;
  std::istringstream lines(std::move(log));
  int count = 0;
  for (std::string line; std::getline(lines, line) && count++ < kMostLines;) {
    if (const std::size_t at = line.find(kUserHeader); at != std::string::npos) {
      line = user_name + line.substr(at + std::string_view(kUserHeader).size());
    }
    shown += "\n  " + printable(line.substr(0, 300));
  }
  if (blames_user) {
    throw InputError(fmt::format("{}: the model does not compile:{}", printable(user_name), shown));
  }
  throw RunError(
      "the kernel did not compile. It needs GCC 11, Clang 14 or NVRTC 12.8, or later; "
      "MANYWALK_CXX chooses the host compiler. The compiler said:" +
      shown);
}

Sources sources_around(std::string main, const std::optional<plan::UserCode>& user) {
  Sources sources{std::move(main), {}, user ? user->name : ""};
  for (const EmbeddedFile& file : embedded_files()) {
    if (file.path.starts_with("kernels/")) {
      sources.headers.push_back({std::string(file.path), std::string(file.text)});
    }
  }
  if (user) {
    sources.headers.push_back(
        {"manywalk/model.hpp", "#include \"kernels/chain/user_model.hpp\"\n"});
    sources.headers.push_back({kUserHeader, user->text});
  }
  return sources;
}

Sources kernel_sources(const plan::Plan& plan, Backend backend, Precision precision, int vectors) {
  std::string real = precision == Precision::single ? "float" : "double";
  std::vector<std::string> includes;
  std::string generator = "ScalarGenerator";
  if (backend == Backend::cpu) {
    includes = {"kernels/math/vector.hpp", "kernels/random/vector.hpp"};
    real = fmt::format("PackOf<{}, {}>", real, vectors);
    generator = "VectorGenerator";
  } else if (backend == Backend::cuda) {
    includes = {"kernels/random/curand.hpp"};
    generator = "CurandGenerator";
  }
  includes.emplace_back(plan.is_unrolled ? "kernels/chain/chain.hpp"
                                         : "kernels/chain/table_model.hpp");
  if (plan.source.find("special::") != std::string::npos) {
    includes.emplace_back("kernels/math/normal_area.hpp");
  }
  if (plan.user) includes.insert(includes.end(), {"manywalk/model.hpp", kUserHeader});
  std::string main;
  if (backend == Backend::cuda && !plan.is_unrolled) main += "#define MANYWALK_TABLES\n";
  if (plan.team > 1) main += fmt::format("#define MANYWALK_TEAM {}\n", plan.team);
  if (backend == Backend::cuda && has_constant_tables(plan)) {
    main += fmt::format(
        "#define MANYWALK_SCALAR {}\n#define MANYWALK_CONSTANT_INTEGERS {}\n#define "
        "MANYWALK_CONSTANT_REALS {}\n",
        real, room_for(plan.program.size()), room_for(plan.constants.size()));
  }
  for (const std::string& include : includes) main += fmt::format("#include \"{}\"\n", include);
  main += fmt::format(
      "\nnamespace manywalk::kernel::generated {{\n\nusing Real = {};\nusing Generator = "
      "{}<Real>;\n\n"
      "{}\n}}\n\n#include \"kernels/entry_{}.hpp\"\n",
      real, generator, plan.source,
      backend == Backend::cuda ? (plan.shares_kernel ? "cuda_groups" : "cuda") : "cpu");
  Sources sources = sources_around(std::move(main), plan.user);
  sources.is_table_driven = !plan.is_unrolled && !plan.user;
  if (backend == Backend::cuda) sources.register_goal = register_goal(plan, precision);
  return sources;
}

}  // namespace manywalk::backends
