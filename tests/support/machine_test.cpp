// The limits of a container, and loops on several threads.
#include <sys/wait.h>
#include <unistd.h>

#include <numeric>

#include "host/support/cgroups.hpp"
#include "host/support/parallel.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::test {
namespace {

CgroupLimits limits_under(const std::map<std::string, std::string>& files) {
  const Scratch root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, text);
  }
  return read_cgroup_limits(root.path(""));
}

TEST(Cgroups, TheTightestLimitAboveAJobStepHolds) {
  const CgroupLimits limits =
      limits_under({{"proc/self/cgroup", "0::/slurm/job/step\n"},
                    {"sys/fs/cgroup/slurm/job/step/cpu.max", "max 100000\n"},
                    {"sys/fs/cgroup/slurm/job/step/memory.max", "max\n"},
                    {"sys/fs/cgroup/slurm/job/cpu.max", "250000 100000\n"},
                    {"sys/fs/cgroup/slurm/job/memory.max", "4000\n"},
                    {"sys/fs/cgroup/slurm/job/memory.stat", "anon 1000\nfile 2500\n"},
                    {"sys/fs/cgroup/slurm/memory.max", "9000\n"}});
  EXPECT_EQ(limits.cores, 2.5);
  EXPECT_EQ(limits.free_bytes, 3000);
}

TEST(Cgroups, AContainerOfTheFirstVersionHasItsLimitsAtTheTop) {
  const CgroupLimits limits =
      limits_under({{"proc/self/cgroup", "5:cpu,cpuacct:/docker/a1\n4:memory:/docker/a1\n"},
                    {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
                    {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
                    {"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000\n"}});
  EXPECT_EQ(limits.cores, 0.5);
  EXPECT_EQ(limits.free_bytes, 2000);
  EXPECT_EQ(limits_under({{"proc/self/cgroup", "nonsense\n1:cpu:/\n"},
                          {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"}})
                .cores,
            kInfinity);
}

bool visits_each_once(std::int64_t count, int threads) {
  std::vector<std::atomic<int>> visits(count * 3);
  parallel_for(count, threads, [&](std::int64_t i) {
    parallel_for(3, threads, [&](std::int64_t j) { ++visits[3 * i + j]; });
  });
  return std::ranges::all_of(visits, [](const auto& each) { return each == 1; });
}

TEST(ParallelFor, VisitsEachIndexOnceAndPassesOnAFailure) {
  for (int round = 0; round < 3000; ++round)
    ASSERT_TRUE(visits_each_once(round % 700, 1 + round % 5));
  const auto fail_once = [](std::int64_t i) {
    if (i == 900) throw InputError("at 900");
  };
  EXPECT_THROW(parallel_for(1000, 4, fail_once), InputError);
  EXPECT_TRUE(visits_each_once(1000, 4));
}

// As Python's multiprocessing does.
TEST(ParallelFor, WorksInAForkedChild) {
  ASSERT_TRUE(visits_each_once(1000, 3));
  const pid_t child = fork();
  if (child == 0) _exit(visits_each_once(1000, 3) ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace manywalk::test
