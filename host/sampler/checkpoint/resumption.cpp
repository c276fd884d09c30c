#include "host/sampler/checkpoint/resumption.hpp"

#include <fmt/format.h>

#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace manywalk::sampler {
namespace {

void check_sizes(const Archive& archive, const Problem& problem, const SavedRun& saved,
                 std::int64_t chains) {
  const Walk& walk = saved.walk;
  archive.require(std::ssize(walk.coordinates) == problem.coordinates() * chains &&
                  std::ssize(walk.steps) == problem.step_count() * chains &&
                  std::ssize(walk.streams) == kernel::kFirstAcceptedTally * chains &&
                  std::ssize(walk.acceptances) == problem.plan.layout.moves * chains &&
                  std::ssize(saved.tuning.setting.tuning) >= problem.plan.tuning_size &&
                  std::ssize(saved.tuning.setting.steps) == problem.step_count());
}

}  // namespace

Resumption::Resumption(const Problem& problem, const backends::Kernel& kernel,
                       RunRequest& request) {
  const CheckpointSettings& settings = request.checkpoint;
  Archive* const archive = settings.resumed;
  bool is_past_warm_up = false;
  if (archive != nullptr) (*archive)(is_past_warm_up);
  if (!is_past_warm_up) {
    if (archive == nullptr && !(settings.path && settings.keeps_draws)) return;
    journal.emplace(kernel, problem.plan.layout,
                    settings.path ? std::filesystem::absolute(*settings.path).parent_path()
                                  : system_temporary_folder());
    if (archive == nullptr) return;
    std::uint64_t memory = 0;
    (*archive)(memory);
    if (memory != fingerprint_of_memory(problem)) throw JournalMismatch();
    journal->transfer(*archive);
    return;
  }
  saved.emplace().transfer(*archive);
  has_same_moves = saved->moves == fingerprint_of_moves(problem);
  has_same_monitors = saved->monitors == recorded_names(problem);
  backends::Population& population = request.size.population;
  if (has_same_moves) check_sizes(*archive, problem, *saved, population.chains);
  // A recording numbers its simulated noise from the start, so a new one needs a new stream.
  population.seed = has_same_moves && has_same_monitors ? saved->seed : mix_hash(saved->seed, 17);
  if (!has_same_moves) warnings.push_back(warning_of_new_warm_up(*archive));
  const std::string name = printable(archive->path());
  if (!has_same_monitors) {
    if (!saved->monitors.empty())
      warnings.push_back(name + " recorded other nodes than these, so only the new draws count");
    return;
  }
  population.levels = static_cast<int>(saved->levels);
  if (request.settings.thin.value_or(saved->thin) != saved->thin) {
    throw InputError(
        fmt::format("--thin is {}, but the draws in {} are thinned by {}; leave it out",
                    *request.settings.thin, name, saved->thin));
  }
}

void save_warm_up(Archive& archive, const Problem& problem, Journal& journal) {
  bool is_past_warm_up = false;
  std::uint64_t memory = fingerprint_of_memory(problem);
  archive(is_past_warm_up, memory);
  journal.transfer(archive);
}

void save_run(Archive& archive, SavedRun run) {
  bool is_past_warm_up = true;
  archive(is_past_warm_up);
  run.transfer(archive);
}

std::string warning_of_new_warm_up(const Archive& resumed) {
  return printable(resumed.path()) +
         " holds a warm-up that this run could not take over, as it comes from another release, "
         "machine or choice of monitors; "
         "the chains warmed up again, and no draw was lost";
}

}  // namespace manywalk::sampler
