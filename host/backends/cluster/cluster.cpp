#include "host/backends/cluster/cluster.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sched.h>
#include <unistd.h>

#include <array>
#include <map>
#include <numeric>

#include "host/backends/gpu/gpu_compiler.hpp"
#include "host/backends/selection.hpp"
#include "host/support/machine.hpp"
#include "host/support/plugins.hpp"
#include "host/support/text.hpp"
#include "manywalk/errors.hpp"

namespace manywalk::cluster {
namespace {

struct Seat {
  std::string version;
  std::string host;
  std::vector<int> cpus;
};

Message introduce_self() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  sched_getaffinity(0, sizeof(allowed), &allowed);
  std::vector<int> cpus;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) cpus.push_back(cpu);
  }
  return Message::of(std::string(MANYWALK_VERSION), std::string(host.data()), cpus);
}

struct Node {
  int ranks = 0;
  std::map<int, int> users;  // of each CPU
};

/// For each rank: its number on its node, the node's ranks and cores, and its own share of those.
std::vector<Message> assign_places(const std::vector<Seat>& seats) {
  std::map<std::string, Node> nodes;
  std::vector<int> numbers;
  for (const Seat& seat : seats) {
    if (seat.version != std::string(MANYWALK_VERSION)) {
      throw RunError(fmt::format("{} runs manywalk {}, but rank 0 runs {}", printable(seat.host),
                                 printable(seat.version), std::string(MANYWALK_VERSION)));
    }
    numbers.push_back(nodes[seat.host].ranks++);
    for (const int cpu : seat.cpus) ++nodes[seat.host].users[cpu];
  }
  std::vector<Message> places;
  for (std::size_t rank = 0; rank < seats.size(); ++rank) {
    Node& node = nodes[seats[rank].host];
    double share = 1e-9;
    for (const int cpu : seats[rank].cpus) share += 1.0 / node.users[cpu];
    places.push_back(Message::of(numbers[rank], node.ranks,
                                 std::max(1, static_cast<int>(node.users.size())),
                                 std::max(1, static_cast<int>(share))));
  }
  return places;
}

/// The ranks that a launcher says it has started; 0 if it does not say how many.
int launched_ranks() {
  if (environment("MANYWALK_MPI") == "0") return 1;
  // Open MPI's; then that of MPICH, Intel MPI and Slurm's pmi2; then MVAPICH's.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"}) {
    if (const auto ranks = environment(name)) return std::atoi(ranks->c_str());
  }
  if (!environment("PMIX_RANK") && !environment("PMI_RANK")) return 1;
  return std::atoi(environment("SLURM_STEP_NUM_TASKS").value_or("0").c_str());
}

}  // namespace

Cluster::Cluster(Link& link) : link_(link) {
  Message place = introduce_self();
  if (rank() == 0) {
    std::vector<Seat> seats(size());
    for (int other = 0; other < size(); ++other) {
      (other == 0 ? place : place = receive(other))
          .get(seats[other].version, seats[other].host, seats[other].cpus);
    }
    const std::vector<Message> places = assign_places(seats);
    for (int other = 1; other < size(); ++other) send(other, places[other]);
    place = places[0];
  } else {
    send(0, place);
    place = receive(0);
  }
  place.get(node_rank_, node_size_, node_cores_);
  limit_cores(place.take<int>());
}

backends::Hardware Cluster::localized(backends::Hardware hardware) const {
  if (!backends::wants_gpu(hardware) || !backends::has_gpu()) return hardware;
  std::vector<int> all = std::move(hardware.devices);
  if (all.empty()) {
    all.resize(backends::list_gpus().size());
    std::iota(all.begin(), all.end(), 0);
  }
  hardware.devices.clear();
  for (std::size_t i = node_rank_ % all.size(); i < all.size(); i += node_size_)
    hardware.devices.push_back(all[i]);
  return hardware;
}

Message Cluster::await_order() {
  Message order;
  link_.broadcast(order.bytes());
  return order;
}

void Cluster::leave(int status) {
  if (is_broken_) abort(status == 0 ? 1 : status);
  if (rank() == 0) announce(Message::of(Order::quit));
  link_.finish();
}

Cluster* join() {
  const int ranks = launched_ranks();
  if (ranks == 1) return nullptr;
  const std::string remedy = "; set MANYWALK_MPI=0 if each rank is meant to run on its own";
  const auto path = find_plugin("libmanywalk_mpi.so");
  if (!path)
    throw RunError("this build has no MPI plug-in; build it from source where MPI is installed" +
                   remedy);
  // A rank that waits for orders must not spin on a core that another could use.
  setenv("OMPI_MCA_mpi_yield_when_idle", "1", 0);
  // Open MPI's own components look for its symbols globally.
  void* const plugin = dlopen(path->c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* const entry = plugin == nullptr ? nullptr : dlsym(plugin, kLinkEntry);
  if (entry == nullptr) throw RunError("cannot load MPI: " + printable(dlerror()) + remedy);
  Link& link = *reinterpret_cast<Link* (*)()>(entry)();
  // Under another library's launcher, each process takes itself for the whole job.
  if (ranks > link.size()) {
    link.finish();
    throw RunError(fmt::format(
        "the launcher started {} ranks, but the MPI of this build sees only {}; use that "
        "MPI's own mpirun, or build with the launcher's{}",
        ranks, link.size(), remedy));
  }
  static Cluster cluster(link);
  return &cluster;
}

}  // namespace manywalk::cluster
