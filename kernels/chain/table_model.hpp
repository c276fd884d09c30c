// A model too large to unroll. Generated code supplies one loop for each shape of expression; the
// program table says which moves there are, which loops each runs, and on what operands.
#pragma once

#include "kernels/chain/chain.hpp"
#include "kernels/chain/flight.hpp"
#include "kernels/chain/statement_lists.hpp"

namespace manywalk::kernel {

/// `Shapes` offers `Real`, `kMoveKinds` (a bit for each kind in use), `compute` and `User`.
template <class Shapes, class Lists = RunByRun<Shapes>>
class TableModel : public Shapes {
 public:
  using Real = typename Shapes::Real;
  using Slots = SlotsInMemory<Real>;
  using Team = typename Lists::Team;

  Layout layout;

  MANYWALK_INLINE explicit TableModel(const Launch& launch)
      : layout(launch.layout),
        program_(MANYWALK_TABLE(program, launch.program)),
        part_(launch.part) {}

  [[nodiscard]] MANYWALK_INLINE int monitor(int index) const {
    return program_[header().monitor_slots + index];
  }

  template <class Chain>
  MANYWALK_INLINE void refresh(Chain& chain) const {
    Lists::compute(chain, program_, header().refresh, kNoUndo);
  }

  template <class Chain>
  MANYWALK_INLINE void record(Chain& chain) const {
    if (header().record.count > 0) Lists::compute(chain, program_, header().record, kNoUndo);
  }

  template <class Chain>
  MANYWALK_INLINE void iterate(Chain& chain) const {
    // One flat loop, since a GPU pays for each level of nesting with registers.
    for (Cursor cursor{-1, 0, 0}; advance(chain, cursor);) {
      chain.slots.first = recomputed(chain.slots.first);
      cursor.move += apply_next(chain, at<TableMove>(moves_of(cursor.stage).offset) + cursor.move);
    }
  }

 private:
  struct Cursor {
    int stage;
    int repeats;  // that are left, with the present one
    int move;
  };

  [[nodiscard]] MANYWALK_INLINE Span moves_of(int stage) const {
    return part_.moves.count == 0 ? at<Span>(header().stages.offset)[stage] : part_.moves;
  }

  /// To the next move that is due. False at the end of the iteration, or of the launch's part of
  /// it.
  template <class Chain>
  MANYWALK_INLINE bool advance(const Chain& chain, Cursor& cursor) const {
    if (cursor.stage >= 0 && cursor.move < moves_of(cursor.stage).count) return true;
    cursor.move = 0;
    if (part_.moves.count != 0) return ++cursor.stage == 0;
    for (--cursor.repeats; cursor.repeats <= 0; cursor.repeats = chain.repeats(cursor.stage)) {
      if (++cursor.stage == header().stages.count) return false;
    }
    return true;
  }

  struct Blanket {
    const int* program;
    const Span& runs;
    int first_undo;

    template <class Chain>
    MANYWALK_INLINE Real evaluate(Chain& chain) const {
      return Lists::compute(chain, program, runs, first_undo);
    }

    template <class Chain, class Mask>
    MANYWALK_INLINE void settle(Chain& chain, const Mask& accepted) const {
      Lists::settle(chain, program, runs, first_undo, accepted);
    }
  };

  template <class Record>
  [[nodiscard]] MANYWALK_INLINE const Record* at(int offset) const {
    return reinterpret_cast<const Record*>(program_ + offset);
  }

  [[nodiscard]] MANYWALK_INLINE const TableHeader& header() const { return *at<TableHeader>(0); }

  [[nodiscard]] MANYWALK_INLINE Blanket blanket_of(const TableMove& entry) const {
    return {program_, entry.runs, layout.first_undo};
  }

  MANYWALK_INLINE static constexpr bool uses(int kind) {
    return (Shapes::kMoveKinds >> kind & 1) != 0;
  }

  /// Returns how many moves it made.
  template <class Chain>
  MANYWALK_INLINE int apply_next(Chain& chain, const TableMove* entry) const {
    if constexpr (Team::kThreads > 1) {
      if (entry->wave > 0) {
        apply_side_by_side(chain, entry);
        return entry->wave;
      }
    }
    apply_to_one(chain, *entry);
    if constexpr (Shapes::kMoveKinds >> kCarry != 0) {
      if (entry->move.kind >= kCarry) apply_to_many(chain, *entry);
    }
    return 1;
  }

  /// Each move gets the noise that it would if they were made in turn.
  template <class Chain>
  MANYWALK_INLINE void apply_side_by_side(Chain& chain, const TableMove* wave) const {
    int taken = 0;
    Team::share(wave->wave, [&](int i) MANYWALK_LAMBDA {
      chain.noise.skip_noises(wave[i].noises_before - taken);
      auto own = chain.alone();
      apply_to_one(own, wave[i]);
      taken = wave[i].noises_through;
    });
    chain.noise.skip_noises(wave[wave->wave - 1].noises_through - taken);
  }

  /// The generated map from a jump to new coordinates is undone by the opposite jump, so the
  /// Hastings term is its Jacobian. The old coordinates wait in the slots of the proposed ones.
  template <class Chain>
  MANYWALK_INLINE void carry(Chain& chain, const Move& move, const Cargo& cargo,
                             const Blanket& blanket) const {
    const Noise<Real> noise = chain.noise.next();
    Team::once(
        [&]() MANYWALK_LAMBDA { chain.slots[cargo.jump] = noise.step * chain.slots[move.step]; });
    Lists::compute(chain, program_, cargo.runs, kNoUndo);
    const Real log_jacobian = chain.slots[cargo.log_jacobian];
    Team::share(cargo.passengers.count, [&](int i) MANYWALK_LAMBDA {
      const Passenger passenger = at<Passenger>(cargo.passengers.offset)[i];
      const Real before = chain.slots[passenger.coordinate];
      chain.slots[passenger.coordinate] = chain.slots[passenger.proposed];
      chain.slots[passenger.proposed] = before;
    });
    const auto accepted = accepts(blanket.evaluate(chain) + log_jacobian, noise.log_uniform);
    Team::share(cargo.passengers.count, [&](int i) MANYWALK_LAMBDA {
      const Passenger passenger = at<Passenger>(cargo.passengers.offset)[i];
      Real& coordinate = chain.slots[passenger.coordinate];
      coordinate = select(accepted, coordinate, chain.slots[passenger.proposed]);
    });
    blanket.settle(chain, accepted);
    Team::once([&]() MANYWALK_LAMBDA {
      count_acceptance(chain, move, accepted);
      adapt_step(chain, move, move.step, accepted);
    });
  }

  template <class Chain>
  MANYWALK_INLINE void apply_to_one(Chain& chain, const TableMove& entry) const {
    const Move& move = entry.move;
    if constexpr (uses(kWalk)) {
      if (move.kind == kWalk) walk<false>(chain, move, blanket_of(entry));
    }
    if constexpr (uses(kIntegerWalk)) {
      if (move.kind == kIntegerWalk) walk<true>(chain, move, blanket_of(entry));
    }
    if constexpr (uses(kEnumerate)) {
      if (move.kind == kEnumerate) enumerate(chain, move, blanket_of(entry));
    }
  }

  template <class Chain>
  MANYWALK_SHARED_CODE void apply_to_many(Chain& chain, const TableMove& entry) const {
    const Move& move = entry.move;
    const Blanket blanket = blanket_of(entry);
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
        const auto compute = [&](Span runs) MANYWALK_LAMBDA {
          Lists::compute(chain, program_, runs, kNoUndo);
        };
        fly(FlightInProgress(chain, move, *at<Route>(entry.cargo), program_, scratch, compute),
            chain.tuning[move.tuning + kLeaps], chain.iteration, part_, blanket);
      }
    }
    if constexpr (uses(kUserProposal)) {
      using User = typename Shapes::User;
      user_proposal<User>(chain, move, Fixed<Shapes::kUserParameters>{}, scratch, blanket);
    }
  }

  const int* program_;
  Part part_;
};

}  // namespace manywalk::kernel
