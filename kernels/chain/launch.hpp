// The plain data that host and kernel agree on.
//
// A chain's memory is a row of numbered slots in the sampler's precision, and its tallies are a row
// of doubles. Both lie as [tile][row][lane]. A tile is a CPU's vectors, a GPU's warp, or the one
// chain of a team.
#pragma once

#include "kernels/portability.hpp"

namespace manywalk::kernel {

/// Where things are among a chain's slots. The coordinates of the walk come first.
struct Layout {
  int first_input;  // random numbers for the nodes that are simulated when a draw is recorded
  int inputs;
  int uniform_inputs;  // the rest are normal
  int first_accepted;  // one count for each move, and after them one of a flight's divergences
  int moves;
  int first_partial;  // running sums for each monitor
  int monitors;
  int lasting;  // slots that carry over from one launch to the next; scratch space follows
  int first_undo;
  int slots;
  int missing_undo;  // slots of the undo log that memory lacks, as straight-line code needs none
  int uniform_steps;
  int tracks_jumps;
};

/// The most that a plan in straight-line code may have.
inline constexpr int kMostLastingSlots = 72;

enum MoveKind : int {
  kWalk,         // one real coordinate
  kIntegerWalk,  // one whole coordinate
  kEnumerate,    // a Gibbs draw among all values of one whole coordinate
  kCarry,        // a walk that takes other coordinates with it
  kJointWalk,    // several coordinates, each with its own step
  kBlockWalk,    // several coordinates, along a covariance
  kIndependent,  // several coordinates, afresh from a fitted Student t
  kUserProposal,
  kFlight,  // a Hamiltonian move of the leading coordinates
};

struct Move {
  int kind;
  int first;  // coordinate
  int count;
  int step;      // slot of the (first) step size
  int accepted;  // slot
  int tuning;    // offset into the tuning table
};

/// Offsets from Move::tuning. A block's centre is followed by the rows of its Cholesky factor.
enum TuningEntry : int {
  kGrow,
  kShrink,
  kLowest = kGrow,
  kValues = kShrink,
  kExtraEights = kGrow,  // of a Student t's degrees of freedom, beyond the first 6
  kJumpTable = kShrink,  // the offset of the table of modes, or 0
  kCentre = kShrink + 1
};

/// That table is the number of modes, and for each these entries, its centre and its factor.
enum ModeEntry : int { kChanceBefore, kLogPeak, kModeCentre };
inline constexpr int kJumpFreedom = 4;

/// A flight's inverse mass is D (I + U (L - I) U') D, with D and L diagonal and U orthonormal.
/// After these entries come D, L^(-1/2) - 1, L - 1, and U in panels of columns:
/// [panel][row][column].
enum FlightEntry : int { kLeaps = kCentre, kPanels, kDiagonal };
inline constexpr int kPanelWidth = 8;

/// What a flight keeps in scratch slots, so that a later launch can finish it.
enum FlightNote : int { kLeapStep, kFirstEnergy, kFirstLogVolume, kVerdictUniform, kFlightNotes };

MANYWALK_INLINE constexpr int most_directions(int count) {
  return count <= 64 ? (count + kPanelWidth - 1) / kPanelWidth * kPanelWidth : 2 * kPanelWidth;
}

MANYWALK_INLINE constexpr int metric_entries(int count) {
  return kDiagonal + count + most_directions(count) * (2 + count);
}

/// Between a half and one and a half of the tuned number, evenly over the iterations.
template <class Scalar>
MANYWALK_INLINE int leaps_at(Word iteration, Scalar tuned) {
  const Word golden = (iteration + 1) * 2654435769U;
  return 1 + static_cast<int>(tuned * (Scalar(0.5) + static_cast<Scalar>(golden >> 20U) / 4096));
}

/// A pace of n makes a stage n times in each iteration, and one of 1 - 2^k once in 2^k.
MANYWALK_INLINE int repeats_at(Word iteration, int pace) {
  return pace >= 0 ? pace : static_cast<int>((iteration & static_cast<Word>(-pace)) == 0);
}

enum SlotRole : int {
  kTransient,  // whatever reads it recomputes it first, so a rejection need not restore it
  kCached,
  kDensity,  // cached, and a term of the log density
};

/// Consecutive slots, all computed by expressions of one shape.
struct Run {
  int shape;
  int first;
  int count;
  int role;
  int integers;  // offsets of their operands in the two tables
  int reals;
};

/// One statement, as a team's tables list it in place of runs. Where they name a span of runs, it
/// counts levels: first comes the span of all tasks, and then that of each level.
struct alignas(16) Task {
  int slot;
  int shape_and_role;
  int integers;
  int reals;
};

inline constexpr int kRoleBits = 2;

/// Records in the program table.
struct Span {
  int offset;
  int count;
};

/// A coordinate, and the slot in which a carrying move computes its next value.
struct Passenger {
  int coordinate;
  int proposed;
};

struct Cargo {
  Span runs;  // which compute the slots below from `jump`
  Span passengers;
  int jump;
  int log_jacobian;
};

/// The runs that compute what a flight reads, and the offsets of the lists of those slots.
struct Route {
  Span entering;
  Span sloping;
  Span leaving;
  int entered;
  int slopes;
  int left;
  int first_position;  // these four are slots
  int log_volume_before;
  int log_volume_after;
  int divergences;
};

struct TableMove {
  Move move;
  Span runs;
  int cargo;  // offset of a Cargo or a Route
  // A team makes a wave of moves side by side. Each knows how many noises the ones before it take.
  int wave;  // its length, in its first move; otherwise 0
  int noises_before;
  int noises_through;
};

/// The start of the program table. Stage i is a span of moves, with its pace in tuning[i].
struct TableHeader {
  Span stages;
  Span refresh;
  Span record;
  int monitor_slots;
  int bytecodes;  // for each shape, the offset of its own
};

enum StreamTally : int { kCalls, kHasSpare, kSpareStep, kSpareLogUniform, kFirstAcceptedTally };
enum MonitorTally : int { kMean, kSquares, kJumps, kOpenBatch, kFirstLevel };
enum LevelTally : int { kUnpaired, kBatchMean, kBatchSquares, kTalliesPerLevel };
enum PartialSlot : int { kShift, kShiftedSum, kShiftedSquares, kPrevious, kSquaredJumps };

MANYWALK_INLINE constexpr int partials_per_monitor(bool tracks_jumps) {
  return tracks_jumps ? kSquaredJumps + 1 : kShiftedSquares + 1;
}

MANYWALK_INLINE constexpr int tallies_per_monitor(int levels) {
  return levels > 0 ? kFirstLevel + kTalliesPerLevel * levels : kSquares + 1;
}

/// Offset of a slot or tally. The product passes 2^32 with a million chains of a large model.
MANYWALK_INLINE constexpr Index row_offset(int row, Index stride) { return row * stride; }

MANYWALK_INLINE constexpr Index draw_offset(Index draw, int monitor, int monitors, Index chains) {
  return (draw * monitors + monitor) * chains;
}

/// One slice of a run. Periods and countdowns are in iterations.
struct Slice {
  Index iterations;
  Index first_iteration;
  Index thin;
  Index until_draw;
  Index store_period;
  Index until_store;
  Index batch;  // draws between flushes of the running sums, and the shortest batch length
  Index until_flush;
  Index drawn;          // draws so far
  Index flushed;        // of which have reached the tallies
  Index segment_start;  // draws before the host last took the moments
  int refreshes;        // first recompute all that depends on the coordinates
  int begins_draws;
  int ends_segment;
  int adapts;
};

/// A piece of an iteration that is too long for one launch. Zeros mean the whole.
struct Part {
  Span moves;
  int first_leap;
  int end_leap;
};

struct Launch {
  void* memory;
  double* tallies;
  void* draws;  // [stored draw][monitor][stored chain]
  const int* program;
  const void* constants;
  const void* tuning;
  Counter seed;
  Counter first_chain;
  Index chains;
  Index stored_chains;
  Layout layout;
  int levels;  // of batch means, each twice as long as the one before
  Slice slice;
  Part part;
};

inline constexpr Index kWarpLanes = 32;

/// One warp's work in a launch that many groups share. The places are bytes into one arena.
struct WarpJob {
  Launch launch;  // whose pointers are the host's
  Index first_chain;
  Index slots;
  Index tallies;
  Index draws;
  Index program;
  Index constants;
  Index tuning;
};

/// A small model's constants and tuning reach a GPU as a kernel argument, so in constant memory.
inline constexpr int kInlineConstants = 256;
inline constexpr int kInlineTuning = 192;

template <class Scalar>
struct InlineTables {
  Scalar constants[kInlineConstants];
  Scalar tuning[kInlineTuning];
};

}  // namespace manywalk::kernel
