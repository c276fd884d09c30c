#include "host/sampler/checkpoint/saved_run.hpp"

namespace manywalk::sampler {
namespace {

// Raise it when a move comes to read its steps or its tuning differently.
constexpr std::uint64_t kMeaningOfMoves = 1;

std::uint64_t hash_with(std::uint64_t hash, std::string_view text) {
  for (const char letter : text) hash = mix_hash(hash, static_cast<unsigned char>(letter));
  return mix_hash(hash, text.size());
}

void transfer_modes(Archive& archive, std::vector<FoundMode>& modes) {
  const std::size_t count = archive.length(modes.size(), 8);
  for (std::size_t k = 0; k < count; ++k) {
    std::vector<double> table;
    std::vector<Sighting> members;
    if (!archive.is_reading())
      std::tie(table, members) = std::tie(modes[k].fit.table(), modes[k].members);
    archive(table);
    archive.each(members, [&archive](Sighting& each) {
      archive(each.point, each.widths, each.height, each.score);
    });
    const std::size_t size = members.empty() ? 0 : members[0].point.size();
    archive.require(size > 0 && table.size() == size + size * (size + 1) / 2);
    if (archive.is_reading())
      modes.push_back({StudentFit(std::move(table), static_cast<int>(size)), std::move(members)});
    FoundMode& mode = modes[k];
    archive(mode.means, mode.variances, mode.has_settled, mode.log_mass, mode.most_log_mass,
            mode.share);
  }
}

}  // namespace

void SavedRun::transfer(Archive& archive) {
  archive(moves, warmup.iterations, warmup.last_window, warmup.longest_window, warmup.agreed,
          warmup.is_drifting, warmup.rescued, warmup.on_trial);
  archive(warmup.trace.chains, warmup.trace.iterations, warmup.trace.values);
  archive(warmup.survey.is_incomplete, warmup.survey.was_cut_short);
  transfer_modes(archive, warmup.survey.modes);
  archive(tuning.setting.tuning, tuning.setting.steps, tuning.flight_time, tuning.foreseen_time);
  archive(walk.coordinates, walk.steps, walk.streams, walk.acceptances);
  archive(monitors, seed, levels, thin, untallied, ess, seconds, is_finished);
  archive.require(thin > 0 && levels >= 0 && levels < 64);
}

std::uint64_t fingerprint_of_moves(const Problem& problem) {
  std::uint64_t hash = mix_hash(kMeaningOfMoves, problem.plan.tuning_size);
  for (int i = 0; i < problem.coordinates(); ++i) {
    hash = mix_hash(hash_with(hash, problem.name_of(i)),
                    static_cast<std::uint64_t>(problem.plan.target.coordinates[i].transform));
  }
  for (const plan::PlannedMove& planned : problem.plan.moves) {
    for (const int part : {static_cast<int>(planned.move.kind), planned.move.first,
                           planned.move.count, planned.stage})
      hash = mix_hash(hash, part);
  }
  return hash;
}

std::uint64_t fingerprint_of_memory(const Problem& problem) {
  std::uint64_t hash = mix_hash(fingerprint_of_moves(problem), problem.plan.layout.lasting);
  for (const plan::Statement& statement : problem.plan.statements.list)
    hash = mix_hash(hash, statement.shape);
  return hash;
}

std::vector<std::string> recorded_names(const Problem& problem) {
  std::vector<std::string> names;
  names.reserve(problem.plan.layout.monitors);
  for (const problem::Monitor& monitor : problem.monitors) names.push_back(monitor.name);
  for (const std::uint32_t unknown : problem.fit.hidden)
    names.push_back('(' + problem.model.graph.name_of_unknown(unknown) + ')');
  return names;
}

}  // namespace manywalk::sampler
