#include "host/backends/cluster/chain_server.hpp"

#include <map>

#include "host/backends/cluster/shared_chains.hpp"
#include "host/backends/selection.hpp"

namespace manywalk::cluster {
namespace {

class ChainHolder {
 public:
  explicit ChainHolder(Cluster& cluster) : cluster_(cluster) {}

  void obey(Order kind, Message& order) {
    const int number = order.take<int>();
    switch (kind) {
      case Order::compile: return compile(programs_[number], order);
      case Order::create: return create(number, order);
      case Order::drop_kernel: programs_.erase(number); return;
      case Order::drop_chains: shares_.erase(number); return;
      default: break;
    }
    if (const auto found = shares_.find(number); found != shares_.end())
      operate(kind, found->second, order);
  }

 private:
  struct Program {
    plan::Plan plan;
    std::unique_ptr<backends::Kernel> kernel;
  };

  struct Share {
    backends::Population population;
    int monitors;
    std::unique_ptr<backends::Chains> chains;
  };

  void compile(Program& program, Message& order) {
    backends::Hardware hardware;
    order.get(hardware.backend, hardware.precision, hardware.threads, hardware.block_size,
              hardware.engine, hardware.devices);
    visit_runnable(program.plan, [&order](auto&... fields) { order.get(fields...); });
    if (order.take<bool>()) {
      plan::UserCode& user = program.plan.user.emplace();
      order.get(user.text, user.name);
    }
    std::vector<std::string> warnings;
    program.kernel = backends::compile_here(program.plan, cluster_.localized(hardware), warnings);
    cluster_.send(0, Message::of(warnings));
  }

  void create(int number, Message& order) {
    const Program& program = programs_.at(order.take<int>());
    const auto population =
        share_of(order.take<backends::Population>(), cluster_.rank(), cluster_.size());
    if (population.chains > 0)
      shares_[number] = {population, program.plan.layout.monitors,
                         program.kernel->create(population)};
  }

  void operate(Order kind, Share& share, Message& order) {
    backends::Chains& chains = *share.chains;
    if (kind == Order::advance) return advance(share, order);
    if (kind == Order::set_tuning) return chains.set_tuning(order.take<std::vector<double>>());
    if (kind == Order::total) {
      const int first = order.take<int>();
      const int count = order.take<int>();
      const std::int64_t part = part_of(share.population, order.take<std::int64_t>());
      if (part > 0) cluster_.send(0, Message::of(chains.total(first, count, part)));
      return;
    }
    const auto rows = order.take<backends::RowRange>();
    if (kind == Order::clear) return chains.clear(rows);
    if (kind == Order::write) {
      const auto values = cluster_.receive(0).take<std::vector<double>>();
      return chains.write(rows, [&](int row, std::int64_t chain) {
        return values[row * share.population.chains + chain];
      });
    }
    const std::int64_t part = part_of(share.population, order.take<std::int64_t>());
    if (part > 0) cluster_.send(0, Message::of(chains.read(rows, part)));
  }

  void advance(Share& share, Message& order) {
    Message reply;
    const backends::DrawSink sink = [&](backends::DrawBlock block) {
      const auto* values = static_cast<const std::byte*>(block.values);
      const std::size_t bytes = block.chains * block.draws * share.monitors *
                                (block.is_single ? sizeof(float) : sizeof(double));
      block.first_chain += share.population.first_chain;
      reply.put(true, block, std::vector(values, values + bytes));
    };
    const auto slice = order.take<kernel::Slice>();
    const std::int64_t stored = part_of(share.population, order.take<std::int64_t>());
    share.chains->advance(slice, {stored, order.take<std::int64_t>(), &sink});
    share.chains->wait();
    reply.put(false, share.chains->iterations_per_slice());
    cluster_.send(0, reply);
  }

  Cluster& cluster_;
  std::map<int, Program> programs_;
  std::map<int, Share> shares_;
};

}  // namespace

ChainServer make_chain_server(Cluster& cluster) {
  return [holder = std::make_shared<ChainHolder>(cluster)](Order kind, Message& order) {
    holder->obey(kind, order);
  };
}

}  // namespace manywalk::cluster
