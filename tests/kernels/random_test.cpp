#include <random>

#include "kernels/chain/launch.hpp"
#include "kernels/random/variates.hpp"
#include "kernels/random/vector.hpp"
#include "tests/harness/harness.hpp"

namespace manywalk::kernel {
namespace {

std::vector<Word> words(Counter seed, Counter chain, Counter call) {
  const Four<Word> four = philox(seed, chain, call);
  return {four.a, four.b, four.c, four.d};
}

// Random123's known answers for Philox4x32-10.
TEST(Philox, GivesTheKnownAnswers) {
  using test::ElementsAre;
  EXPECT_THAT(words(0, 0, 0), ElementsAre(0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8));
  EXPECT_THAT(words(~0ULL, ~0ULL, ~0ULL),
              ElementsAre(0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd));
  EXPECT_THAT(words(0x299f31d0a4093822, 0x0370734413198a2e, 0x85a308d3243f6a88),
              ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

template <class T>
class Uniforms : public ::testing::Test {};
using Precisions = ::testing::Types<float, double>;
TYPED_TEST_SUITE(Uniforms, Precisions);

TYPED_TEST(Uniforms, AreTheSameInAPackAsInOneLaneEvenPastTwoToThe32) {
  using Pack = PackOf<TypeParam, 2>;
  for (const Counter far : {0ULL, (1ULL << 32) - 3, 1ULL << 61}) {
    VectorGenerator<Pack> generator(0x123456789abcdef, far, far);
    for (Counter call = far; call < far + 5; ++call) {
      const Four<Pack> pack = generator.next();
      for (int lane = 0; lane < LaneTraits<Pack>::kWidth; ++lane) {
        const auto one = ScalarGenerator<TypeParam>(0x123456789abcdef, far + lane, call).next();
        EXPECT_THAT((std::vector{pack.a.lane(lane), pack.b.lane(lane), pack.c.lane(lane),
                                 pack.d.lane(lane)}),
                    test::ElementsAre(one.a, one.b, one.c, one.d));
      }
    }
  }
}

TYPED_TEST(Uniforms, OfTheExtremeWordsStayInsideZeroAndOne) {
  for (const Word word : {0U, 0xffffffffU}) {
    const auto u = uniform_from_word<TypeParam>(word);
    EXPECT_TRUE(u > 0 && u < 1 && log(u) < 0 && log(u) > -30);
    const auto all = native::Counters{} + word;
    EXPECT_EQ((VectorGenerator<PackOf<TypeParam, 1>>::uniform(all, all)[1]), u);
  }
  EXPECT_EQ(uniform_from_word<TypeParam>(0) + uniform_from_word<TypeParam>(0xffffffffU), 1);
}

TEST(Offsets, PassTwoToThe31And32) {
  EXPECT_EQ(row_offset(3000, 1 << 20), 3145728000LL);
  EXPECT_EQ(row_offset(70000, 1 << 20), 73400320000LL);
  EXPECT_EQ(draw_offset(5000, 1, 2, 1 << 20), 10486808576LL);
}

}  // namespace
}  // namespace manywalk::kernel
