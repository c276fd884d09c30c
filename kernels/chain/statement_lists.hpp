// The two ways to compute a list of statements and to undo it: run by run, or by a team, level by
// level. `Shapes` offers `Real` and `compute`.
#pragma once

#include "kernels/chain/memory.hpp"

// A GPU's threads all read the same entry of a table at once, which constant memory serves best.
#ifdef MANYWALK_CONSTANT_INTEGERS
extern "C" {
__constant__ int manywalk_program[MANYWALK_CONSTANT_INTEGERS];
__constant__ MANYWALK_SCALAR manywalk_constants[MANYWALK_CONSTANT_REALS];
}
#define MANYWALK_TABLE(name, elsewhere) manywalk_##name
#else
#define MANYWALK_TABLE(name, elsewhere) elsewhere
#endif

namespace manywalk::kernel {

inline constexpr int kNoUndo = -1;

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

template <class Real>
struct Numbers {
  const ScalarOf<Real>* constants;
  const ScalarOf<Real>* tuning;
};

template <class Shapes>
struct RunByRun {
  using Real = typename Shapes::Real;
  using Team = Alone;

  /// Returns the change in the log density.
  template <class Chain>
  MANYWALK_INLINE static Real compute(Chain& chain, const int* program, Span runs, int undo) {
    return compute_runs(chain.slots, program, {chain.constants, chain.tuning}, runs, undo);
  }

  template <class Chain, class Mask>
  MANYWALK_INLINE static void settle(Chain& chain, const int* program, Span runs, int undo,
                                     const Mask& accepted) {
    for (int i = 0; i < runs.count; ++i) {
      const Run run = reinterpret_cast<const Run*>(program + runs.offset)[i];
      if (run.role == kTransient) continue;
      for (int slot = run.first; slot < run.first + run.count; ++slot, ++undo) {
        chain.slots[slot] = select(accepted, chain.slots[slot], chain.slots[undo]);
      }
    }
  }

 private:
  MANYWALK_OUTLINE static Real compute_runs(Rows<Real> memory, const int* program,
                                            Numbers<Real> numbers, Span runs, int undo) {
    const int* const table = MANYWALK_TABLE(program, program);
    Results<Real> results{memory, undo, kTransient, Real(0)};
    for (int i = 0; i < runs.count; ++i) {
      const Run run = reinterpret_cast<const Run*>(table + runs.offset)[i];
      results.role = undo == kNoUndo ? kTransient : run.role;
      Shapes::compute(run, table, MANYWALK_TABLE(constants, numbers.constants), numbers.tuning,
                      results);
    }
    return results.change;
  }
};

#ifdef __CUDACC_RTC__
/// Each slot has its own place in the undo log, so moves that share no statement can run at once.
/// Such a move is one thread's alone, and its chain says so.
template <class Shapes>
struct LevelByLevel {
  using Real = typename Shapes::Real;
  using Team = WholeBlock;

  template <class Chain>
  MANYWALK_INLINE static Real compute(Chain& chain, const int* program, Span levels, int undo) {
    constexpr bool kIsShared = Chain::Team::kThreads > 1;
    const Span* const spans = reinterpret_cast<const Span*>(program + levels.offset);
    Real change[1] = {compute_tasks(chain.slots, program, {chain.constants, chain.tuning},
                                    kIsShared ? spans + 1 : spans, kIsShared ? levels.count : 1,
                                    undo, kIsShared)};
    if (undo != kNoUndo) Chain::Team::add_up(change);
    return change[0];
  }

  template <class Chain>
  MANYWALK_INLINE static void settle(Chain& chain, const int* program, Span levels, int undo,
                                     bool accepted) {
    if (accepted) return;
    const Span all = *reinterpret_cast<const Span*>(program + levels.offset);
    Chain::Team::share(all.count, [&](int i) {
      const Task task = reinterpret_cast<const Task*>(program + all.offset)[i];
      if (role_of(task) != kTransient) chain.slots[task.slot] = chain.slots[undo + task.slot];
    });
  }

 private:
  MANYWALK_INLINE static int role_of(const Task& task) {
    return task.shape_and_role & ((1 << kRoleBits) - 1);
  }

  MANYWALK_OUTLINE static Real compute_tasks(Rows<Real> memory, const int* program,
                                             Numbers<Real> numbers, const Span* levels, int count,
                                             int undo, bool is_shared) {
    const int rank = is_shared ? static_cast<int>(threadIdx.x) : 0;
    const int stride = is_shared ? Team::kThreads : 1;
    Results<Real> results{memory, 0, kTransient, Real(0)};
    if (is_shared) __syncthreads();
    for (; count > 0; --count, ++levels) {
      const Span level = *levels;
      for (int i = rank; i < level.count; i += stride) {
        const Task task = reinterpret_cast<const Task*>(program + level.offset)[i];
        results.role = undo == kNoUndo ? kTransient : role_of(task);
        results.undo = undo + task.slot;
        Shapes::compute({task.shape_and_role >> kRoleBits, task.slot, 1, results.role,
                         task.integers, task.reals},
                        program, numbers.constants, numbers.tuning, results);
      }
      if (is_shared) __syncthreads();
    }
    return results.change;
  }
};
#endif

}  // namespace manywalk::kernel
