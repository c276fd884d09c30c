#include "host/commands/trial_models.hpp"

#include <fmt/format.h>

#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <random>

#include "host/support/embedded.hpp"
#include "host/support/files.hpp"

namespace manywalk::commands {

Options small_trial() {
  Options options;
  options.model = fmt::format("{}models/salamanders/model.bug", kBuiltIn);
  options.data = {fmt::format("{}models/salamanders/data.json", kBuiltIn)};
  return options;
}

Options large_trial(int sites) {
  constexpr int kYears = 10;
  Options options;
  options.model = "counts.bug";
  options.model_text = R"(model {
  for (i in 1:length(y)) { y[i] ~ dpois(exp(mu + trend * x[i] + a[site[i]] + b[year[i]])) }
  for (j in 1:max(site)) { a[j] ~ dnorm(0, 1 / sd.site^2) }
  for (k in 1:max(year)) { b[k] ~ dnorm(0, 1 / sd.year^2) }
  mu ~ dnorm(0, 0.1)
  trend ~ dnorm(0, 0.1)
  sd.site ~ dunif(0, 3)
  sd.year ~ dunif(0, 3)
})";
  options.monitor = {"mu,trend,sd.site,sd.year"};
  std::mt19937_64 engine(sites);
  boost::random::normal_distribution<double> normal;
  for (int site = 1; site <= sites; ++site) {
    const double effect = 0.7 * normal(engine);
    for (int year = 1; year <= kYears; ++year) {
      const double x = normal(engine);
      const double mean = std::exp(1 + 0.3 * x + effect + 0.3 * std::sin(year));
      options.arrays["x"].values.push_back(x);
      options.arrays["y"].values.push_back(boost::random::poisson_distribution<int>(mean)(engine));
      options.arrays["site"].values.push_back(site);
      options.arrays["year"].values.push_back(year);
    }
  }
  return options;
}

Options grouped_trial(int groups, const std::string& table_path) {
  Options options;
  options.model = "studies.bug";
  options.model_text = R"(model {
  for (i in 1:length(y)) { y[i] ~ dbern(ilogit(a + b * x[i])) }
  a ~ dnorm(0, 0.25)
  b ~ dnorm(0, 0.25)
})";
  std::mt19937_64 engine(groups);
  boost::random::normal_distribution<double> normal;
  std::string table = "study,x,y\n";
  for (int row = 0; row < 40 * groups; ++row) {
    const double x = normal(engine);
    table += fmt::format("{},{:.4f},{:d}\n", 1 + row / 40, x, 0.5 * x > normal(engine));
  }
  write_file(table_path, table);
  options.data = {table_path};
  return options;
}

}  // namespace manywalk::commands
