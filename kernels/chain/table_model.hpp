// A model too large to unroll. Generated code supplies one loop for each shape of expression; the
// program table says which moves there are, which loops each runs, and on what operands.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/chain/flight.hpp"

namespace manywalk::kernel {

/// Stores what a run computes, keeping the old values in an undo log.
template <class Real>
struct Results {
  Rows<Real> memory;
  int undo;
  int role;
  Real change;

  MANYWALK_INLINE void put(int slot, const Real& value) {
    if (role != kTransient) {
      const Real before = memory[slot];
      memory[undo++] = before;
      if (role == kDensity) change += value - before;
    }
    memory[slot] = value;
  }
};

/// `Shapes` offers `Real`, `kMoveKinds` (a bit for each kind in use), `compute` and `User`.
template <class Shapes>
class TableModel : public Shapes {
 public:
  using Real = typename Shapes::Real;
  using Slots = SlotsInMemory<Real>;

  Layout layout;

  MANYWALK_INLINE explicit TableModel(const Launch& launch)
      : layout(launch.layout), program_(launch.program), header_(*at<TableHeader>(0)) {}

  [[nodiscard]] MANYWALK_INLINE int monitor(int index) const {
    return program_[header_.monitor_slots + index];
  }

  template <class Chain>
  MANYWALK_INLINE void refresh(Chain& chain) const {
    compute(chain.slots, program_, {chain.constants, chain.tuning}, header_.refresh, kNoUndo);
  }

  template <class Chain>
  MANYWALK_INLINE void record(Chain& chain) const {
    compute(chain.slots, program_, {chain.constants, chain.tuning}, header_.record, kNoUndo);
  }

  template <class Chain>
  MANYWALK_INLINE void iterate(Chain& chain) const {
    for (int stage = 0; stage < header_.stages.count; ++stage) {
      const Span moves = at<Span>(header_.stages.offset)[stage];
      for (int repeats = chain.repeats(stage); repeats > 0; --repeats) {
        for (int i = 0; i < moves.count; ++i) apply(chain, at<TableMove>(moves.offset)[i]);
      }
    }
  }

 private:
  static constexpr int kNoUndo = -1;

  struct Numbers {
    const ScalarOf<Real>* constants;
    const ScalarOf<Real>* tuning;
  };

  struct Blanket {
    const int* program;
    Span runs;
    int first_undo;

    template <class Chain>
    MANYWALK_INLINE Real evaluate(Chain& chain) const {
      return compute(chain.slots, program, {chain.constants, chain.tuning}, runs, first_undo);
    }

    template <class Chain, class Mask>
    MANYWALK_INLINE void settle(Chain& chain, const Mask& accepted) const {
      int undo = first_undo;
      for (int i = 0; i < runs.count; ++i) {
        const Run run = reinterpret_cast<const Run*>(program + runs.offset)[i];
        if (run.role == kTransient) continue;
        for (int slot = run.first; slot < run.first + run.count; ++slot, ++undo) {
          chain.slots[slot] = select(accepted, chain.slots[slot], chain.slots[undo]);
        }
      }
    }
  };

  template <class Record>
  [[nodiscard]] MANYWALK_INLINE const Record* at(int offset) const {
    return reinterpret_cast<const Record*>(program_ + offset);
  }

  MANYWALK_OUTLINE static Real compute(Rows<Real> memory, const int* program, Numbers numbers,
                                       Span runs, int undo) {
    Results<Real> results{memory, undo, kTransient, Real(0)};
    for (int i = 0; i < runs.count; ++i) {
      const Run run = reinterpret_cast<const Run*>(program + runs.offset)[i];
      results.role = undo == kNoUndo ? kTransient : run.role;
      Shapes::compute(run, program, numbers.constants, numbers.tuning, results);
    }
    return results.change;
  }

  MANYWALK_INLINE static constexpr bool uses(int kind) {
    return (Shapes::kMoveKinds >> kind & 1) != 0;
  }

  /// The generated map from a jump to new coordinates is undone by the opposite jump, so the
  /// Hastings term is its Jacobian. The old coordinates wait in the slots of the proposed ones.
  template <class Chain>
  MANYWALK_INLINE void carry(Chain& chain, const Move& move, const Cargo& cargo,
                             const Blanket& blanket) const {
    const Noise<Real> noise = chain.noise.next();
    chain.slots[cargo.jump] = noise.step * chain.slots[move.step];
    compute(chain.slots, program_, {chain.constants, chain.tuning}, cargo.runs, kNoUndo);
    const Real log_jacobian = chain.slots[cargo.log_jacobian];
    const auto* passengers = at<Passenger>(cargo.passengers.offset);
    for (int i = 0; i < cargo.passengers.count; ++i) {
      const Real before = chain.slots[passengers[i].coordinate];
      chain.slots[passengers[i].coordinate] = chain.slots[passengers[i].proposed];
      chain.slots[passengers[i].proposed] = before;
    }
    const auto accepted = accepts(blanket.evaluate(chain) + log_jacobian, noise.log_uniform);
    for (int i = 0; i < cargo.passengers.count; ++i) {
      Real& coordinate = chain.slots[passengers[i].coordinate];
      coordinate = select(accepted, coordinate, chain.slots[passengers[i].proposed]);
    }
    blanket.settle(chain, accepted);
    count_acceptance(chain, move, accepted);
    adapt_step(chain, move, move.step, accepted);
  }

  template <class Chain>
  MANYWALK_INLINE void apply(Chain& chain, const TableMove& entry) const {
    const Move move = entry.move;
    const Blanket blanket{program_, entry.runs, layout.first_undo};
    if constexpr (uses(kWalk)) {
      if (move.kind == kWalk) walk<false>(chain, move, blanket);
    }
    if constexpr (uses(kIntegerWalk)) {
      if (move.kind == kIntegerWalk) walk<true>(chain, move, blanket);
    }
    if constexpr (uses(kEnumerate)) {
      if (move.kind == kEnumerate) enumerate(chain, move, blanket);
    }
    if constexpr (Shapes::kMoveKinds >> kCarry != 0) {
      if (move.kind >= kCarry) apply_to_many(chain, entry, blanket);
    }
  }

  template <class Chain>
  MANYWALK_SHARED_CODE void apply_to_many(Chain& chain, const TableMove& entry,
                                          const Blanket& blanket) const {
    const Move move = entry.move;
    const int scratch = layout.lasting;
    if constexpr (uses(kCarry)) {
      if (move.kind == kCarry) carry(chain, move, *at<Cargo>(entry.cargo), blanket);
    }
    if constexpr (uses(kJointWalk)) {
      if (move.kind == kJointWalk) joint_walk(chain, move, move.count, scratch, blanket);
    }
    if constexpr (uses(kBlockWalk)) {
      if (move.kind == kBlockWalk) block_walk(chain, move, move.count, scratch, blanket);
    }
    if constexpr (uses(kIndependent)) {
      if (move.kind == kIndependent) independent_draw(chain, move, move.count, scratch, blanket);
    }
    if constexpr (uses(kFlight)) {
      if (move.kind == kFlight) {
        fly(chain, move, *at<Route>(entry.cargo), program_, scratch, blanket,
            [&](Span runs) MANYWALK_LAMBDA {
              compute(chain.slots, program_, {chain.constants, chain.tuning}, runs, kNoUndo);
            });
      }
    }
    if constexpr (uses(kUserProposal)) {
      using User = typename Shapes::User;
      user_proposal<User>(chain, move, Fixed<Shapes::kUserParameters>{}, scratch, blanket);
    }
  }

  const int* program_;
  TableHeader header_;
};

}  // namespace manywalk::kernel
