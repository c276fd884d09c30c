#include "host/problem/fingerprint.hpp"

#include <xxhash.h>

#include <set>

namespace manywalk::problem {

Fingerprint fingerprint_of(const Model& model, const data::DataSet& data) {
  std::string bare;
  std::set<std::string> words;
  std::string word;
  bool in_comment = false;
  for (const char letter : std::string(model.graph.source->text()) + ' ') {
    in_comment = (in_comment && letter != '\n') || (letter == '#' && !model.user);
    const auto code = static_cast<unsigned char>(in_comment ? ' ' : letter);
    if (std::isspace(code) == 0) bare += letter;
    if (std::isalnum(code) != 0 || code == '_' || (code == '.' && !model.user)) {
      word += letter;
    } else if (!word.empty()) {
      words.insert(std::exchange(word, {}));
    }
  }
  Fingerprint fingerprint{XXH3_64bits(bare.data(), bare.size())};
  for (const auto& [name, array] : data.arrays) {
    if (!words.contains(name)) continue;
    std::vector<double> numbers(array.shape.begin(), array.shape.end());
    // A missing value has many bit patterns, and zero has two.
    for (const double value : array.values)
      numbers.push_back(std::isnan(value) ? kNaN : value + 0.0);
    fingerprint.data[name] = XXH3_64bits(numbers.data(), numbers.size() * sizeof(double));
  }
  return fingerprint;
}

}  // namespace manywalk::problem
