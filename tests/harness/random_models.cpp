#include "tests/harness/random_models.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

namespace manywalk::test {
namespace {

class ModelWriter {
 public:
  explicit ModelWriter(int seed) : engine_(seed) {}

  Options write() {
    for (int count = 2 + below(4); count > 0; --count) add_unknown();
    Strings set;
    for (int block = 1 + below(3); block > 0; --block) {
      const auto [law, kind] = distribution("x[i]");
      text_ += fmt::format("for (i in 1:6) {{ y{}[i] ~ {} }}\n", block, law);
      std::vector<double> values(6);
      for (double& value : values)
        value = kind == 'b' || kind == 'n' ? below(2) : (1 + below(9)) / 10.0;
      set.push_back(fmt::format("y{}={}", block, fmt::join(values, ",")));
    }
    set.emplace_back("x=0,1,1,-0.5,2,0.3");
    return text_options("model {\n" + text_ + "}", set);
  }

 private:
  int below(int count) { return static_cast<int>(engine_() % count); }

  // Kinds: r real, p positive, u in the unit interval, b binary, n a count.
  std::string leaf(char kind, const std::string& covariate) {
    Strings choices{kind == 'r' ? covariate : "0.4"};
    for (std::size_t i = 0; i < kinds_.size(); ++i) {
      const bool fits = kind == 'r' || kinds_[i] == kind || (kind == 'p' && kinds_[i] == 'u');
      if (fits) choices.insert(choices.end(), 2, fmt::format("v{}", i));
    }
    return choices[below(static_cast<int>(choices.size()))];
  }

  std::string expression(char kind, const std::string& covariate, int depth = 2) {
    static const std::map<char, Strings> forms = {
        {'r',
         {"(R + R)", "(R - 2 * R)", "R * R", "log(P)", "R / P", "ifelse(R > 0.21, R, R)",
          "max(R, R)", "logit(U)", "abs(R)", "R^2", "(R + R * X)"}},
        {'p',
         {"exp(R / 4)", "(P + P)", "P * P", "1 / P^2", "sqrt(P)", "pow(P, U)", "(1 + R^2)", "P^1.5",
          "dgamma(U, 2, P)"}},
        {'u',
         {"ilogit(R)", "phi(R / 4)", "icloglog(R / 9)", "U * U", "(1 - U)", "(1 - (1 - U)^3)",
          "dbin(1, U, 3)", "P1"}}};
    if (depth == 0 || below(4) == 0) return leaf(kind, covariate);
    const Strings& choices = forms.at(kind);
    const std::string& form = choices[below(static_cast<int>(choices.size()))];
    return "(" + fill(form == "P1" ? "1 / (1 + P)" : form, covariate, depth - 1) + ")";
  }

  std::string fill(const std::string& form, const std::string& covariate, int depth) {
    std::string text;
    for (const char c : form) {
      const bool is_hole = c == 'R' || c == 'P' || c == 'U';
      text += is_hole ? expression(static_cast<char>(c + 'a' - 'A'), covariate, depth)
                      : (c == 'X' ? covariate : std::string(1, c));
    }
    return text;
  }

  std::pair<std::string, char> distribution(const std::string& covariate) {
    static const std::vector<std::pair<std::string, char>> laws = {{"dnorm(R, P)", 'r'},
                                                                   {"dnorm(R + R * X, P)", 'r'},
                                                                   {"dt(R, P, 4)", 'r'},
                                                                   {"ddexp(R, P)", 'r'},
                                                                   {"dlogis(R, P)", 'r'},
                                                                   {"dgamma(1 + P, P)", 'p'},
                                                                   {"dlnorm(R / 9, 1 + P)", 'p'},
                                                                   {"dweib(1 + U, P)", 'p'},
                                                                   {"dnorm(U, U) T(0, )", 'p'},
                                                                   {"dexp(P) T(, 9)", 'p'},
                                                                   {"dbeta(1 + P, 2)", 'u'},
                                                                   {"dunif(0, 1)", 'u'},
                                                                   {"dbern(U)", 'b'},
                                                                   {"dbin(U, 2)", 'n'},
                                                                   {"dpois(P)", 'n'},
                                                                   {"dnegbin(U, P)", 'n'}};
    const auto& [form, kind] = laws[below(static_cast<int>(laws.size()))];
    return {fill(form, covariate, 2), kind};
  }

  void add_unknown() {
    const auto [law, kind] = distribution("0.7");
    text_ += fmt::format("v{} ~ {}\n", kinds_.size(), law);
    kinds_ += kind;
  }

  std::mt19937 engine_;
  std::string text_;
  std::string kinds_;
};

}  // namespace

Options random_model(int seed) { return ModelWriter(seed).write(); }

}  // namespace manywalk::test
