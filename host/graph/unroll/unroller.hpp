// Unrolls one block of a model. Internal to this folder: see build.hpp.
//
// Relations may come in any order, so there are two passes. Placing (placement.cpp) runs the loops
// and notes which relation defines each element. Resolving (resolution.cpp) evaluates the right
// sides (expressions.cpp), each when it is first read.
#pragma once

#include <map>
#include <unordered_map>

#include "host/graph/library/matrices.hpp"
#include "host/graph/library/relations.hpp"
#include "host/language/syntax.hpp"

namespace manywalk::graph {

inline constexpr std::int64_t kMostLoopTurns = 10'000'000;
inline constexpr std::size_t kMostRelations = 10'000'000;
inline constexpr std::int64_t kMostReads = 200'000'000;

class Unroller {
 public:
  Unroller(Graph& graph, const data::DataSet& data);

  void unroll(const std::vector<language::Expression>& declarations, const language::Block& block);

  /// Afterwards: gives each observed element a replica.
  void replicate();

  /// Afterwards: how many data of arrays with a distribution have none themselves.
  [[nodiscard]] std::int64_t count_skipped_data() const;

 private:
  using Expression = language::Expression;
  using Statement = language::Statement;
  using Offsets = boost::container::small_vector<std::uint32_t, 4>;

  enum class Progress : std::uint8_t { waiting, resolving, done };

  /// A relation at one turn of its loops.
  struct Instance {
    const Statement* statement;
    std::uint32_t scope;
    std::uint32_t array;
    std::size_t subscripts;  // into subscripts_: for each, a count (0 if blank), then the indices
    Progress progress = Progress::waiting;
  };

  /// What is known of Graph::arrays[i] only while unrolling.
  struct ArrayState {
    const data::Array* data = nullptr;
    const Expression* declaration = nullptr;
    bool is_defined = false;  // by some relation
    bool is_open = false;     // relations that define it are still to be placed
    bool has_fixed_shape = false;
    std::uint32_t whole = kNone;  // the instance whose right side gives it its shape
    std::vector<std::uint32_t> definers;
  };

  struct Pending {
    const Statement* statement;
    std::uint32_t scope;
  };

  /// Thrown while placing, on reading an array that is still open.
  struct NotYet {
    Site site;
    std::uint32_t array;
  };

  /// Thrown to unwind the call stack when definitions nest too deeply.
  struct TooDeep {};

  struct Tally {
    double turns = 0;
    double relations = 0;
  };

  // counting.cpp
  void count_ahead(const language::Block& block);
  void count(const language::Block& block, std::uint32_t scope, double times, Tally& tally);
  [[nodiscard]] double share_of_limits() const;
  void resolve_all();

  // placement.cpp
  std::uint32_t add_array(const std::string& name);
  void note_targets(const language::Block& block);
  void mark_open(const Statement& statement);
  void declare(const Expression& declaration);
  void place_all(const language::Block& block);
  void place_or_defer(const Statement& statement, std::uint32_t scope);
  std::uint32_t counter_of(const Statement& loop);
  [[noreturn]] void refuse_turns(Site site) const;
  [[noreturn]] void refuse_relations(Site site) const;
  void place_loop(const Statement& loop, std::uint32_t scope);
  void place_relation(const Statement& relation, std::uint32_t scope);
  std::vector<double> known_integers(const Expression& expression, std::uint32_t scope,
                                     std::string_view role);
  void lay_out();
  void extend_shape(const Instance& instance);
  void allocate(std::uint32_t array, Site site);
  void claim(std::uint32_t instance);
  [[noreturn]] void refuse_redefinition(const Instance& first, const Instance& second,
                                        Element element) const;
  [[nodiscard]] Offsets elements_of(const Instance& instance, Shape* shape = nullptr) const;
  [[nodiscard]] static Site site_of(const Instance& instance) {
    return {instance.statement->target.offset, instance.scope};
  }

  // resolution.cpp
  template <class Work>
  auto from_the_top(const Work& work);
  Value evaluate_from_the_top(const Expression& expression, std::uint32_t scope);
  void resolve_from_the_top(std::uint32_t instance);
  void resolve(std::uint32_t instance);
  void finish(std::uint32_t instance);
  Value define_random(const Instance& instance, const Offsets& elements);
  NodeList given_values(const Instance& instance, const Offsets& elements);
  void apply_bounds(const Instance& instance, const Values& arguments, Random& random);
  Value expand_bounded(const std::string& name, const Values& arguments, const NodeList& given,
                       Random& random, const RelationSink& sink);
  NodeId add_random(Random random, const ScalarRelation& relation);
  void assign(std::uint32_t instance, const Value& value);
  [[noreturn]] void refuse_cycle(std::uint32_t instance) const;

  // expressions.cpp
  Value evaluate(const Expression& expression, std::uint32_t scope);
  Values evaluate_all(const std::vector<Expression>& expressions, std::uint32_t scope);
  Value evaluate_call(const Expression& call, std::uint32_t scope);
  std::pair<double, double> range_ends(const Expression& range, std::uint32_t scope);
  std::uint32_t array_for(const Expression& reference, std::uint32_t scope);
  Values subscripts_of(const Expression& reference, std::uint32_t array, std::uint32_t scope);
  void check_index(const Expression& reference, std::uint32_t array, std::size_t dimension,
                   double index, std::uint32_t scope);
  Value read(const Expression& reference, std::uint32_t scope);
  NodeId read_at(std::uint32_t array, const NodeList& indices, std::size_t dimension,
                 std::int64_t offset, Site site, bool may_be_hole);
  NodeId read_cell(Element element, Site site, bool may_be_hole);
  [[nodiscard]] double datum(Element element) const;
  [[nodiscard]] std::string data_note(std::uint32_t array) const;
  [[nodiscard]] std::string data_note(Element element) const;
  std::optional<Element> element_named(const Expression& reference, std::uint32_t scope);

  // index_origins.cpp
  [[noreturn]] void refuse_index(const Expression& reference, std::uint32_t array,
                                 std::size_t dimension, double index, std::uint32_t scope);
  void trace_index(const Expression& expression, std::uint32_t scope,
                   std::vector<std::string>& origins);

  // winbugs.cpp
  Value evaluate_on_node(const Expression& call, std::uint32_t scope);
  [[nodiscard]] bool may_read_own_data(std::uint32_t definer, Site site) const;
  bool is_mutual_bound(const Instance& instance, const Expression& bound, bool is_upper);

  Graph& graph_;
  const data::DataSet& data_;
  const language::Block* block_ = nullptr;
  Builder builder_;
  Matrices matrices_;
  std::unordered_map<std::string, std::uint32_t> array_numbers_;
  std::vector<ArrayState> states_;
  std::vector<Instance> instances_;
  std::vector<std::uint32_t> subscripts_;
  std::vector<Pending> pending_;
  std::optional<NotYet> obstacle_;
  /// WinBUGS lets `<-` give the value of a `~` node. This maps such elements to the `<-`.
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> computed_data_;
  std::vector<std::uint32_t> resolving_;
  std::size_t call_depth_ = 0;
  std::int64_t loop_turns_ = 0;
  std::int64_t reads_ = 0;
  std::int64_t elements_ = 0;
  bool is_placing_ = true;
  bool is_tracing_ = false;
};

}  // namespace manywalk::graph
