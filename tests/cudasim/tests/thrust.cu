// Thrust against the standard library, at sizes that take one block and many.
#include <thrust/copy.h>
#include <thrust/device_vector.h>
#include <thrust/extrema.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform_reduce.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "check.h"

template <class T>
std::vector<T> to_host(const thrust::device_vector<T>& values, size_t count = ~0ul) {
  std::vector<T> result(std::min(count, values.size()));
  thrust::copy_n(values.begin(), result.size(), result.begin());
  return result;
}

struct Square {
  __host__ __device__ double operator()(double x) const { return x * x; }
};
struct IsPositive {
  __host__ __device__ bool operator()(double x) const { return x > 0; }
};
struct ByMagnitude {
  __host__ __device__ bool operator()(double a, double b) const { return fabs(a) < fabs(b); }
};

// The values are multiples of 1/8, so their sums are exact in any order.
void test(size_t n) {
  const std::string size = " of " + std::to_string(n);
  std::mt19937 random(n);
  std::vector<double> values(n), expected(n);
  std::vector<int> keys(n);
  for (size_t i = 0; i < n; ++i) {
    values[i] = ((int)(random() % 20001) - 10000) / 8.0;
    keys[i] = i ? keys[i - 1] + (random() % 50 == 0) : 0;
  }
  const thrust::device_vector<double> in(values.begin(), values.end());
  thrust::device_vector<double> out(n);
  check("device_vector" + size, to_host(in) == values && out[n / 2] == 0);

  thrust::fill(out.begin(), out.end(), 2.5);
  check("fill" + size, to_host(out) == std::vector<double>(n, 2.5));
  thrust::sequence(out.begin(), out.end(), 3.0);
  std::iota(expected.begin(), expected.end(), 3.0);
  check("sequence" + size, to_host(out) == expected);
  thrust::transform(in.begin(), in.end(), out.begin(), Square());
  std::transform(values.begin(), values.end(), expected.begin(), Square());
  check("transform" + size, to_host(out) == expected);
  check("transform_reduce" + size,
        thrust::transform_reduce(in.begin(), in.end(), Square(), 0.0, cuda::std::plus<double>()) ==
            std::accumulate(expected.begin(), expected.end(), 0.0));
  check("reduce" + size,
        thrust::reduce(in.begin(), in.end()) == std::accumulate(values.begin(), values.end(), 0.0));
  check("max_element" + size, thrust::max_element(in.begin(), in.end()) - in.begin() ==
                                  std::max_element(values.begin(), values.end()) - values.begin());
  thrust::inclusive_scan(in.begin(), in.end(), out.begin());
  std::partial_sum(values.begin(), values.end(), expected.begin());
  check("inclusive_scan" + size, to_host(out) == expected);

  const thrust::device_vector<int> device_keys(keys.begin(), keys.end());
  thrust::device_vector<int> unique_keys(n);
  const size_t groups = thrust::reduce_by_key(device_keys.begin(), device_keys.end(), in.begin(),
                                              unique_keys.begin(), out.begin())
                            .second -
                        out.begin();
  std::vector<double> sums(keys.back() + 1);
  for (size_t i = 0; i < n; ++i) sums[keys[i]] += values[i];
  check("reduce_by_key" + size, to_host(out, groups) == sums &&
                                    all_are(to_host(unique_keys, groups), [](int i) { return i; }));

  const size_t kept =
      thrust::copy_if(in.begin(), in.end(), out.begin(), IsPositive()) - out.begin();
  expected.clear();
  std::copy_if(values.begin(), values.end(), std::back_inserter(expected), IsPositive());
  check("copy_if" + size, to_host(out, kept) == expected);

  out = in, expected = values;
  thrust::sort(out.begin(), out.end());
  std::sort(expected.begin(), expected.end());
  check("sort (radix)" + size, to_host(out) == expected);
  out = in, expected = values;
  thrust::stable_sort(out.begin(), out.end(), ByMagnitude());
  std::stable_sort(expected.begin(), expected.end(), ByMagnitude());
  check("stable_sort (merge)" + size, to_host(out) == expected);
}

int main() {
  test(300);
  test(50001);
}
