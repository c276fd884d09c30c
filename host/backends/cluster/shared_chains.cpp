#include "host/backends/cluster/shared_chains.hpp"

#include <fmt/format.h>

#include "host/backends/selection.hpp"
#include "host/support/machine.hpp"

namespace manywalk::cluster {
namespace {

using backends::Population;
using backends::RowRange;

int next_number() {
  static int count = 0;
  return ++count;
}

class SharedChains final : public backends::Chains {
 public:
  SharedChains(Cluster& cluster, int kernel_number, const backends::Kernel& kernel,
               const Population& all)
      : cluster_(cluster) {
    for (int rank = 0; rank < cluster.size(); ++rank) {
      const Population share = share_of(all, rank, cluster.size());
      if (share.chains > 0) shares_.push_back(share);
    }
    cluster.command(Message::of(Order::create, number_, kernel_number, all),
                    [&] { own_ = kernel.create(shares_[0]); });
  }
  SharedChains(const SharedChains&) = delete;
  SharedChains& operator=(const SharedChains&) = delete;
  ~SharedChains() override { cluster_.announce(Message::of(Order::drop_chains, number_)); }

  void write(RowRange rows, const std::function<double(int, std::int64_t)>& value) override {
    cluster_.command(Message::of(Order::write, number_, rows), [&] {
      for (int rank = 1; rank < std::ssize(shares_); ++rank) {
        const Population& share = shares_[rank];
        std::vector<double> values;
        values.reserve(rows.count * share.chains);
        for (int row = 0; row < rows.count; ++row) {
          for (std::int64_t i = 0; i < share.chains; ++i)
            values.push_back(value(row, share.first_chain + i));
        }
        cluster_.send(rank, Message::of(values));
      }
      own_->write(rows, value);
    });
  }

  void clear(RowRange rows) override {
    cluster_.command(Message::of(Order::clear, number_, rows), [&] { own_->clear(rows); });
  }

  std::vector<double> read(RowRange rows, std::int64_t chains) override {
    std::vector<double> values(rows.count * chains);
    cluster_.command(Message::of(Order::read, number_, rows, chains), [&] {
      for (int rank = 0; rank < std::ssize(shares_) && shares_[rank].first_chain < chains; ++rank) {
        const std::int64_t count = part_of(shares_[rank], chains);
        const auto part = rank == 0 ? own_->read(rows, count)
                                    : cluster_.receive(rank).take<std::vector<double>>();
        for (int row = 0; row < rows.count; ++row) {
          std::copy_n(&part[row * count], count, &values[row * chains + shares_[rank].first_chain]);
        }
      }
    });
    return values;
  }

  std::vector<double> total(int first, int count, std::int64_t chains) override {
    std::vector<double> totals;
    cluster_.command(Message::of(Order::total, number_, first, count, chains), [&] {
      totals = own_->total(first, count, part_of(shares_[0], chains));
      for (int rank = 1; rank < std::ssize(shares_) && shares_[rank].first_chain < chains; ++rank) {
        const auto part = cluster_.receive(rank).take<std::vector<double>>();
        for (int row = 0; row < count; ++row) totals[row] += part[row];
      }
    });
    return totals;
  }

  void set_tuning(std::span<const double> tuning) override {
    cluster_.command(
        Message::of(Order::set_tuning, number_, std::vector(tuning.begin(), tuning.end())),
        [&] { own_->set_tuning(tuning); });
  }

  void advance(const kernel::Slice& slice, const backends::StoreRequest& store) override {
    cluster_.command(Message::of(Order::advance, number_, slice, store.chains, store.draws), [&] {
      own_->advance(slice, {part_of(shares_[0], store.chains), store.draws, store.sink});
      own_->wait();
      slice_ = own_->iterations_per_slice();
      for (int rank = 1; rank < std::ssize(shares_); ++rank) {
        Message reply = cluster_.receive(rank);
        while (reply.take<bool>()) {
          auto block = reply.take<backends::DrawBlock>();
          const auto values = reply.take<std::vector<std::byte>>();
          block.values = values.data();
          (*store.sink)(block);
        }
        slice_ = std::min(slice_, reply.take<std::int64_t>());
      }
    });
  }

  void wait() override {}
  [[nodiscard]] std::int64_t iterations_per_slice() const override {
    return std::min(slice_, own_->iterations_per_slice());
  }
  [[nodiscard]] std::int64_t most_iterations_per_slice() const override {
    return own_->most_iterations_per_slice();
  }
  [[nodiscard]] double transfer_seconds() const override { return own_->transfer_seconds(); }

 private:
  Cluster& cluster_;
  int number_ = next_number();
  std::vector<Population> shares_;  // of the ranks that hold any chains, which are the first ones
  std::unique_ptr<backends::Chains> own_;
  std::int64_t slice_ = 1;
};

class SharedKernel final : public backends::Kernel {
 public:
  SharedKernel(Cluster& cluster, const plan::Plan& plan, const backends::Hardware& hardware,
               std::vector<std::string>& warnings)
      : cluster_(cluster),
        own_(backends::compile_here(plan, cluster.localized(hardware), warnings)) {
    Message order =
        Message::of(Order::compile, number_, own_->backend(), hardware.precision, hardware.threads,
                    hardware.block_size, hardware.engine,
                    own_->backend() == Backend::cuda ? hardware.devices : std::vector<int>{});
    visit_runnable(plan, [&order](const auto&... fields) { order.put(fields...); });
    order.put(plan.user.has_value());
    if (plan.user) order.put(plan.user->text, plan.user->name);
    cluster.command(std::move(order), [&] {
      for (int rank = 1; rank < cluster.size(); ++rank) {
        for (std::string& warning : cluster.receive(rank).take<std::vector<std::string>>()) {
          if (std::ranges::count(warnings, warning) == 0) warnings.push_back(std::move(warning));
        }
      }
    });
  }
  SharedKernel(const SharedKernel&) = delete;
  SharedKernel& operator=(const SharedKernel&) = delete;
  ~SharedKernel() override { cluster_.announce(Message::of(Order::drop_kernel, number_)); }

  [[nodiscard]] Backend backend() const override { return own_->backend(); }
  [[nodiscard]] std::string device() const override {
    return fmt::format("{} ranks, the first with {}", cluster_.size(), own_->device());
  }

  [[nodiscard]] backends::EngineReport engine() const override { return own_->engine(); }

  // What one process would choose on this node, so that more ranks do not change the draws.
  [[nodiscard]] std::int64_t suitable_chains() const override {
    const std::int64_t chains = own_->suitable_chains();
    return backend() == Backend::cuda ? chains : chains / available_cores() * cluster_.node_cores();
  }

  [[nodiscard]] double host_bytes(const Population& population) const override {
    return own_->host_bytes(share_of(population, 0, cluster_.size()));
  }

  [[nodiscard]] std::unique_ptr<backends::Chains> create(
      const Population& population) const override {
    return std::make_unique<SharedChains>(cluster_, number_, *own_, population);
  }

 private:
  Cluster& cluster_;
  int number_ = next_number();
  std::unique_ptr<backends::Kernel> own_;
};

}  // namespace

Population share_of(const Population& all, int rank, int ranks) {
  const std::int64_t each =
      divide_up(divide_up(all.chains, ranks), kernel::kWarpLanes) * kernel::kWarpLanes;
  Population share = all;
  share.first_chain = rank * each;
  share.chains = std::clamp<std::int64_t>(all.chains - share.first_chain, 0, each);
  return share;
}

std::unique_ptr<backends::Kernel> share_kernel(Cluster& cluster, const plan::Plan& plan,
                                               const backends::Hardware& hardware,
                                               std::vector<std::string>& warnings) {
  return std::make_unique<SharedKernel>(cluster, plan, hardware, warnings);
}

}  // namespace manywalk::cluster
