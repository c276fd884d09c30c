#include "host/problem/matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "host/data/frames.hpp"
#include "host/support/text.hpp"

namespace manywalk::problem {
namespace {

using data::Array;

class Matcher {
 public:
  Matcher(const language::Names& names, const std::string& key, data::DataSet& data)
      : names_(names), key_(key), data_(data) {
    for (const auto& [name, array] : data.arrays) {
      if (names.contains(name)) continue;
      unused_[lowercase(name)].push_back(name);
      const data::NumberedName split = data::split_numbers(name);
      if (!split.numbers.empty() && array.shape.size() == 1)
        numbered_[lowercase(split.stem)].push_back(name);
    }
    for (const auto& [name, frame] : data.frames) frames_[lowercase(name)].push_back(name);
  }

  // From the responses up, so that a parameter is known to be one by the time its turn comes.
  void match() {
    std::vector<std::pair<std::size_t, std::string>> wanted;
    for (const auto& [name, use] : names_.all()) {
      const std::string lower = lowercase(name);
      if (data_.arrays.contains(name) || use.is_computed ||
          !(unused_.contains(lower) || numbered_.contains(lower) || frames_.contains(lower)))
        continue;
      wanted.emplace_back(
          use.distributions.empty() ? 0 : names_.random_descendants(name).size() + 1, name);
    }
    std::ranges::sort(wanted);
    for (const auto& [descendants, name] : wanted) {
      if (descendants > 0 && is_parameter(name)) continue;
      std::optional<Array> found = from_frame(name);
      if (!found) found = from_numbered(name);
      if (!found) found = from_other_case(name);
      if (found) data_.arrays[name] = std::move(*found);
    }
    for (auto& [name, array] : data_.arrays) {
      const bool is_line = array.shape.size() == 2 && (array.shape[0] == 1 || array.shape[1] == 1);
      if (!is_line || !names_.contains(name) || rank_of(name) != 1) continue;
      if (array.shape[1] != 1) array.lines.reset();
      array.shape = {array.shape[0] * array.shape[1]};
    }
  }

 private:
  using Spellings = std::map<std::string, std::vector<std::string>>;

  [[nodiscard]] std::size_t rank_of(const std::string& name) const {
    return names_.all().at(name).rank;
  }

  [[nodiscard]] bool is_parameter(const std::string& name) const {
    return std::ranges::any_of(names_.random_descendants(name), [this](const std::string& other) {
      return data_.arrays.contains(other) || names_.all().at(other).is_computed;
    });
  }

  /// A variable with a distribution and no subscripts is a scalar; any other may be used whole.
  [[nodiscard]] bool fits(const std::string& name, const std::vector<std::int64_t>& shape) const {
    const auto long_extents = static_cast<std::size_t>(
        std::ranges::count_if(shape, [](std::int64_t n) { return n != 1; }));
    if (rank_of(name) == 0) return names_.all().at(name).distributions.empty() || long_extents == 0;
    return rank_of(name) == shape.size() ||
           (rank_of(name) == 1 && shape.size() == 2 && long_extents <= 1);
  }

  Array take(const std::string& name) {
    Array array =
        name == key_ ? data_.arrays.at(name) : std::move(data_.arrays.extract(name).mapped());
    array.spellings.clear();
    return array;
  }

  std::optional<Array> from_frame(const std::string& name) {
    const std::vector<std::string>& spellings = frames_[lowercase(name)];
    const auto found = data_.frames.find(
        spellings.size() == 1 && !names_.contains(spellings[0]) ? spellings[0] : name);
    if (found == data_.frames.end() || !fits(name, found->second.shape)) return std::nullopt;
    Array matrix = std::move(found->second);
    if (found->first != name) matrix.notes.push_back(note_of_case(matrix, found->first, name));
    data_.frames.erase(found);
    return matrix;
  }

  static std::string note_of_case(const Array& array, const std::string& given,
                                  const std::string& name) {
    return fmt::format("{}: {} was taken for the model's {}, which differs only in case",
                       array.origin, quote(given), quote(name));
  }

  std::optional<Array> from_other_case(const std::string& name) {
    const std::vector<std::string>& spellings = unused_[lowercase(name)];
    if (spellings.size() != 1 || !data_.arrays.contains(spellings[0]) ||
        !fits(name, data_.arrays.at(spellings[0]).shape))
      return std::nullopt;
    Array array = take(spellings[0]);
    array.notes.push_back(note_of_case(array, spellings[0], name));
    return array;
  }

  /// The columns by their numbers, last first, which is the order of an array's values.
  using Columns = std::map<std::vector<std::int64_t>, std::string>;

  std::optional<Columns> numbered_columns(const std::string& name) {
    std::map<std::string, Columns> by_stem;
    for (const std::string& heading : numbered_[lowercase(name)]) {
      if (!data_.arrays.contains(heading)) continue;
      const data::NumberedName split = data::split_numbers(heading);
      if (!by_stem[split.stem]
               .try_emplace({split.numbers.rbegin(), split.numbers.rend()}, heading)
               .second)
        return std::nullopt;
    }
    if (by_stem.contains(name)) return by_stem[name];
    if (by_stem.size() != 1 || names_.contains(by_stem.begin()->first)) return std::nullopt;
    return by_stem.begin()->second;
  }

  std::optional<Array> from_numbered(const std::string& name) {
    const std::optional<Columns> columns = numbered_columns(name);
    if (!columns) return std::nullopt;
    const std::int64_t rows = data_.arrays.at(columns->begin()->second).shape[0];
    std::vector<std::set<std::int64_t>> seen(columns->begin()->first.size());
    for (const auto& [numbers, heading] : *columns) {
      if (numbers.size() != seen.size() || data_.arrays.at(heading).shape[0] != rows)
        return std::nullopt;
      for (std::size_t d = 0; d < seen.size(); ++d) seen[d].insert(numbers[seen.size() - 1 - d]);
    }
    std::vector<std::int64_t> shape{rows};
    double count = 1;
    for (const std::set<std::int64_t>& numbers : seen) {
      // They may count from 0, or be years, but y.2 and y.3 lack their y.1.
      const std::int64_t first = *numbers.begin();
      if (*numbers.rbegin() - first + 1 != std::ssize(numbers) || (first > 1 && first < 1000))
        return std::nullopt;
      shape.push_back(std::ssize(numbers));
      count *= static_cast<double>(numbers.size());
    }
    if (rows == 1 && rank_of(name) == seen.size() && seen.size() > 1) shape.erase(shape.begin());
    if (count != static_cast<double>(columns->size()) || shape.size() > data::kMostRank ||
        !fits(name, shape))
      return std::nullopt;
    data::Frame frame;
    for (const auto& [numbers, heading] : *columns) frame.emplace_back(heading, take(heading));
    Array array = data::as_matrix(name, std::move(frame), "the numbered columns");
    if (array.shape[1] != std::ssize(*columns))
      array.fault = fmt::format("{}: {} cannot be a matrix, since its column {} holds text",
                                array.origin, quote(name), quote(columns->begin()->second));
    if (shape[0] != rows) array.lines.reset();
    array.shape = shape;
    return array;
  }

  const language::Names& names_;
  const std::string& key_;
  data::DataSet& data_;
  Spellings unused_;
  Spellings numbered_;  // by their stem
  Spellings frames_;
};

}  // namespace

void match_to_model(const language::Names& names, const std::string& key, data::DataSet& data) {
  Matcher(names, key, data).match();
  data.frames.clear();
}

}  // namespace manywalk::problem
