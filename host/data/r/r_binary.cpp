// The format is that of "R Internals", section 1.8. A workspace may hold functions and
// environments, so those are passed over, item by item.
#include "host/data/r/r_binary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <limits>

#include "host/data/data_set.hpp"
#include "host/support/encoding.hpp"
#include "host/support/numbers.hpp"
#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

constexpr int kMostItemDepth = 400;
constexpr double kMostMemory = 2.0 * (1 << 30);
constexpr std::int32_t kMissingInteger = std::numeric_limits<std::int32_t>::min();

enum ItemType : std::uint8_t {
  kSymbol = 1,
  kPairs = 2,
  kClosure = 3,
  kEnvironment = 4,
  kPromise = 5,
  kCall = 6,
  kSpecial = 7,
  kBuiltin = 8,
  kString = 9,
  kLogicals = 10,
  kIntegers = 13,
  kReals = 14,
  kComplexes = 15,
  kStrings = 16,
  kDots = 17,
  kList = 19,
  kExpressions = 20,
  kBytecode = 21,
  kPointer = 22,
  kWeakReference = 23,
  kRaw = 24,
  kS4 = 25,
  kCompact = 238,
  kPairsWithAttributes = 239,
  kCallWithAttributes = 240,
  kBaseEnvironment = 241,
  kEmptyEnvironment = 242,
  kSharedCallUse = 243,
  kSharedCall = 244,
  kPersistent = 247,
  kPackage = 248,
  kNamespace = 249,
  kBaseNamespace = 250,
  kMissingArgument = 251,
  kUnbound = 252,
  kGlobalEnvironment = 253,
  kNull = 254,
  kReference = 255,
};

struct ItemFlags {
  std::uint32_t bits;

  [[nodiscard]] std::uint32_t type() const { return bits & 0xffU; }
  [[nodiscard]] bool has_attributes() const { return (bits & 1U << 9U) != 0; }
  [[nodiscard]] bool has_tag() const { return (bits & 1U << 10U) != 0; }
  [[nodiscard]] bool is_pair() const {
    return type() == kPairs || type() == kClosure || type() == kPromise || type() == kCall ||
           type() == kDots;
  }
};

bool is_workspace(std::string_view bytes) {
  return bytes.size() >= 7 && bytes.starts_with("RD") &&
         std::string_view("XAB").find(bytes[2]) != std::string_view::npos && bytes[3] >= '1' &&
         bytes[3] <= '3' && (bytes[4] == '\n' || bytes[4] == '\r');
}

class ItemReader {
 public:
  ItemReader(const std::string& name, std::string_view bytes) : name_(name), rest_(bytes) {
    if (take(2) != "X\n")
      throw InputError(printable(name) +
                       ": R saved this with ascii = TRUE or xdr = FALSE; save it again without");
    const std::uint32_t version = word();
    require(version == 2 || version == 3);
    take(8);
    if (version == 3) take(word());
  }

  RValue read_all() {
    RValue value = item(0);
    require(rest_.empty());
    return value;
  }

 private:
  void require(bool holds) const {
    if (!holds)
      throw InputError(printable(name_) +
                       ": this R data file is cut off or damaged; copy or save it again");
  }

  // A few bytes can stand for a long sequence, or for an item that is far larger here.
  void charge(double bytes) {
    if (!((memory_ += bytes) <= kMostMemory)) {
      throw InputError(fmt::format(
          "{}: its objects would pass the limit of {}; save only the data that the model needs",
          printable(name_), show_bytes(kMostMemory)));
    }
  }

  std::string_view take(std::size_t count) {
    require(count <= rest_.size());
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  std::uint32_t word() {
    std::uint32_t value = 0;
    for (const char byte : take(4)) value = value << 8U | static_cast<unsigned char>(byte);
    return value;
  }

  std::uint64_t long_word() {
    const std::uint64_t high = word();
    return high << 32U | word();
  }

  std::size_t length(std::size_t least_item_bytes) {
    std::uint64_t count = word();
    if (count == 0xffffffff) count = long_word();
    require(count <= rest_.size() / least_item_bytes);
    return count;
  }

  std::string string() {
    require(ItemFlags{word()}.type() == kString);
    const std::uint32_t size = word();
    if (size == 0xffffffff) return "NA";
    charge(sizeof(std::string) + as_double(size));
    const std::string text(take(size));
    return is_utf8(text) ? text : decode_text(name_, text);
  }

  RValue item(int depth) { return item(ItemFlags{word()}, depth); }

  void skip(int count, int depth) {
    for (int i = 0; i < count; ++i) item(depth + 1);
  }

  /// A symbol comes back as a value with only a name.
  RValue item(ItemFlags flags, int depth) {
    check_depth(depth);
    charge(sizeof(RValue));
    if (flags.is_pair()) return pairs(flags, depth);
    RValue value{.is_ordered = true, .is_foreign = true};
    switch (flags.type()) {
      case kNull: value.is_foreign = false; return value;
      case kBaseEnvironment:
      case kEmptyEnvironment:
      case kBaseNamespace:
      case kMissingArgument:
      case kUnbound:
      case kGlobalEnvironment: return value;
      case kSymbol: value.name = references_.emplace_back(string()); return value;
      case kReference: {
        const std::uint32_t number = flags.bits >> 8U != 0 ? flags.bits >> 8U : word();
        require(number >= 1 && number <= references_.size());
        charge(as_double(references_[number - 1].size()));
        value.name = references_[number - 1];
        return value;
      }
      case kPersistent:
      case kPackage:
      case kNamespace:
        word();
        for (std::size_t left = length(8); left > 0; --left) string();
        references_.emplace_back();
        return value;
      case kEnvironment:
        word();
        references_.emplace_back();
        skip(4, depth);
        return value;
      case kCompact: return compact(depth);
      default: read_contents(flags, depth, value);
    }
    if (flags.has_attributes()) set_attributes(value, item(depth + 1));
    return value;
  }

  void check_depth(int depth) const {
    if (depth > kMostItemDepth)
      throw InputError(
          fmt::format("{}: an object is nested more than {} levels deep; save only the data that "
                      "the model needs",
                      printable(name_), kMostItemDepth));
  }

  void read_contents(ItemFlags flags, int depth, RValue& value) {
    switch (flags.type()) {
      case kLogicals:
      case kIntegers:
        for (double& number : numbers(value, length(4))) {
          const auto integer = static_cast<std::int32_t>(word());
          number = integer == kMissingInteger ? kNaN : integer;
        }
        return;
      case kReals:
        for (double& number : numbers(value, length(8)))
          number = std::bit_cast<double>(long_word());
        return;
      case kStrings:
        for (std::size_t left = numbers(value, length(8)).size(); left > 0; --left)
          value.strings.push_back(string());
        return;
      case kList:
      case kExpressions:
        value.is_list = flags.type() == kList;
        value.is_foreign = !value.is_list;
        for (std::size_t left = length(4); left > 0; --left)
          value.members.emplace_back(item(depth + 1)).name.clear();
        return;
      case kComplexes: take(16 * length(16)); return;
      case kRaw:
      case kSpecial:
      case kBuiltin: take(length(1)); return;
      case kPointer:
      case kWeakReference:
        references_.emplace_back();
        return skip(flags.type() == kPointer ? 2 : 0, depth);
      case kBytecode: word(); return skip_bytecode(depth + 1);
      default: require(flags.type() == kS4);
    }
  }

  std::vector<double>& numbers(RValue& value, std::size_t count) {
    charge(8 * as_double(count));
    value.is_foreign = false;
    value.numbers.assign(count, kNaN);
    return value.numbers;
  }

  RValue pairs(ItemFlags flags, int depth) {
    RValue list{.is_list = flags.type() == kPairs, .is_foreign = flags.type() != kPairs};
    for (; flags.is_pair(); flags = {word()}) {
      if (flags.has_attributes()) skip(1, depth);
      std::string tag = flags.has_tag() ? item(depth + 1).name : "";
      RValue& member = list.members.emplace_back(item(depth + 1));
      if (flags.has_tag()) member.name = std::move(tag);
    }
    item(flags, depth + 1);
    return list;
  }

  void skip_bytecode(int depth) {
    check_depth(depth);
    skip(1, depth);
    for (std::size_t left = length(4); left > 0; --left) {
      const std::uint32_t type = word();
      type == kBytecode ? skip_bytecode(depth + 1) : skip_constant(type, depth + 1);
    }
  }

  void skip_constant(std::uint32_t type, int depth) {
    check_depth(depth);
    for (;; type = word()) {
      if (type == kSharedCall || type == kSharedCallUse) word();
      if (type == kSharedCallUse) return;
      if (type == kSharedCall) type = word();
      const bool has_attributes = type == kCallWithAttributes || type == kPairsWithAttributes;
      if (!has_attributes && type != kCall && type != kPairs) return skip(1, depth);
      skip(has_attributes ? 2 : 1, depth);
      skip_constant(word(), depth + 1);
    }
  }

  /// One of R's alternative representations: a sequence, a wrapper, or numbers that are yet to
  /// become text.
  RValue compact(int depth) {
    const RValue kind = item(depth + 1);
    RValue state = item(depth + 1);
    require(!kind.members.empty());
    const std::string& form = kind.members[0].name;
    RValue value{.is_ordered = true, .is_foreign = true};
    if (form.starts_with("compact_")) {
      require(state.numbers.size() == 3 && is_whole(state.numbers[0]) && state.numbers[0] >= 0);
      std::vector<double>& sequence =
          numbers(value, static_cast<std::size_t>(std::min(state.numbers[0], 1e15)));
      for (std::size_t i = 0; i < sequence.size(); ++i)
        sequence[i] = state.numbers[1] + as_double(i) * state.numbers[2];
    } else if ((form.starts_with("wrap_") || form == "deferred_string") && !state.members.empty()) {
      value = std::move(state.members[0]);
      if (form == "deferred_string" && value.strings.empty()) {
        charge(48 * as_double(value.numbers.size()));
        for (const double number : value.numbers)
          value.strings.push_back(std::isnan(number) ? "NA" : fmt::format("{:.15g}", number));
      }
    }
    set_attributes(value, item(depth + 1));
    return value;
  }

  void set_attributes(RValue& value, RValue attributes) const {
    for (RValue& attribute : attributes.members) {
      const auto has = [&attribute](const char* word) {
        return std::ranges::count(attribute.strings, word) > 0;
      };
      if (attribute.name == "class" && has("data.frame")) value.is_frame = value.is_list;
      if (attribute.name == "class" && has("integer64")) {
        for (double& number : value.numbers) {
          const auto integer = std::bit_cast<std::int64_t>(number);
          number = integer == std::numeric_limits<std::int64_t>::min() ? kNaN : as_double(integer);
        }
      }
      if (attribute.name == "levels") value.levels = std::move(attribute.strings);
      if (attribute.name == "dim" && !value.is_list && !value.is_foreign)
        set_dimensions(value, attribute.numbers);
      if (attribute.name != "names") continue;
      for (std::size_t i = 0; i < std::min(value.members.size(), attribute.strings.size()); ++i)
        value.members[i].name = std::move(attribute.strings[i]);
    }
  }

  void set_dimensions(RValue& value, const std::vector<double>& extents) const {
    double size = 1;
    for (const double extent : extents)
      size *= is_whole(extent) && extent >= 0 && extent < 0x1p31 ? extent : kNaN;
    require(size == as_double(value.numbers.size()));
    value.is_foreign = extents.size() > kMostRank;
    if (!value.is_foreign) value.shape.assign(extents.begin(), extents.end());
  }

  const std::string& name_;
  std::string_view rest_;
  std::vector<std::string> references_;  // the names of those that are symbols
  double memory_ = 0;
};

}  // namespace

bool is_r_binary(std::string_view bytes) {
  using namespace std::string_view_literals;
  // A column of numbers under the heading A would not go on with R's own version.
  const bool is_ascii = (bytes.starts_with("A\n3\n") &&
                         bytes.substr(4, 20).find("\n197888\n") != std::string_view::npos) ||
                        (bytes.starts_with("A\n2\n") &&
                         bytes.substr(4, 20).find("\n131840\n") != std::string_view::npos);
  return is_workspace(bytes) || is_ascii || bytes.starts_with("X\n\0"sv) ||
         (bytes.starts_with("B\n") && bytes.substr(2, 4).find('\0') != std::string_view::npos);
}

std::vector<RValue> parse_r_binary(const std::string& name, std::string_view bytes) {
  RValue whole = ItemReader(name, is_workspace(bytes) ? bytes.substr(5) : bytes).read_all();
  if (is_workspace(bytes)) return std::move(whole.members);
  whole.name.clear();
  std::vector<RValue> values;
  values.push_back(std::move(whole));
  return values;
}

}  // namespace manywalk::data
