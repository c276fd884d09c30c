// State spaces, calls, barriers, warp instructions and atomics, as CUDA C++ uses them.
#include <cooperative_groups.h>

#include <numeric>

#include "check.h"

constexpr unsigned kAll = 0xffffffff;

__constant__ float coefficients[4] = {1.5f, 2.5f, 3.5f, 4.5f};
__device__ int table[5] = {3, 1, 4, 1, 5};
__device__ int* table_tail = table + 2;
__managed__ int managed_total = 100;

struct Bundle {
  char tag;
  int values[10];
  double scale;
};

struct Shape {
  __device__ virtual int sides() const { return 3; }
};
struct Square : Shape {
  __device__ int sides() const override { return 4; }
};

__device__ __noinline__ Bundle bump(Bundle bundle, int k) { return ++bundle.values[k], bundle; }
__device__ __noinline__ int fibonacci(int n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}
__device__ __noinline__ int negate(int n) { return -n; }
__device__ __noinline__ int sides_of(const Shape& shape) { return shape.sides(); }
__device__ __noinline__ int dereference(const int* anywhere) { return *anywhere; }

__global__ void index_parameter(const __grid_constant__ Bundle bundle, int* out) {
  out[threadIdx.x] = dereference(&bundle.values[threadIdx.x]) * bundle.scale + bundle.tag;
}

__global__ void coordinates(int* out) {
  const int block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  const int thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  out[block * blockDim.x * blockDim.y * blockDim.z + thread] = 1000 * block + thread;
}

__global__ void reverse_in_shared(double* values) {
  __shared__ char small[3];
  extern __shared__ double large[];
  if (threadIdx.x < 3) small[threadIdx.x] = threadIdx.x;
  large[threadIdx.x] = values[threadIdx.x];
  __syncthreads();
  values[threadIdx.x] = large[blockDim.x - 1 - threadIdx.x] + small[threadIdx.x % 3];
}

struct Totals {
  int low, high, locked;
  unsigned wrapped;
  int lock;
  float single;
  double sum;
};

__global__ void accumulate(Totals* t) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  atomicMin(&t->low, 5 - i), atomicMax(&t->high, i), atomicInc(&t->wrapped, 6);
  atomicAdd(&t->single, 0.5f), atomicAdd(&t->sum, i), atomicAdd(&managed_total, 1);
  while (atomicCAS(&t->lock, 0, 1)) continue;
  *(volatile int*)&t->locked += 2;
  atomicExch(&t->lock, 0);
}

__global__ void say(int n) {
  printf("ok printf %d %5.2f %s %llx 100%%\n", n, 2.5f, "text", 1ull << 40);
}

void state_spaces_and_calls() {
  const auto read_constants = [] __device__(int i) { return coefficients[i]; };
  check("initialised __constant__ array",
        all_are(on_device<float>(4, read_constants), [](int i) { return i + 1.5f; }));
  const float replacement[2] = {-1, -2};
  MUST(cudaMemcpyToSymbol(coefficients, replacement, sizeof replacement, 2 * sizeof(float)));
  check("cudaMemcpyToSymbol",
        on_device<float>(4, read_constants) == std::vector<float>{1.5f, 2.5f, -1, -2});
  check("pointer in an initialiser", on_device<int>(3, [] __device__(int i) {
                                       return table_tail[i]++;
                                     }) == std::vector<int>{4, 1, 5});
  int copy[5];
  MUST(cudaMemcpyFromSymbol(copy, table, sizeof copy));
  check("cudaMemcpyFromSymbol", copy[0] == 3 && copy[4] == 6);

  check("struct argument and result",
        all_are(on_device<int>(10,
                               [] __device__(int i) {
                                 Bundle bundle = {1, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 2};
                                 return bump(bundle, i).values[i] * 100 + bundle.values[i];
                               }),
                [](int i) { return 101 * i + 100; }));
  check("recursion", on_device<int>(16, [] __device__(int i) { return fibonacci(i); })[15] == 610);
  check("virtual call",
        all_are(
            on_device<int>(
                4, [] __device__(int i) { return i % 2 ? sides_of(Square()) : sides_of(Shape()); }),
            [](int i) { return 3 + i % 2; }));
  check("function pointer", all_are(on_device<int>(4,
                                                   [] __device__(int i) {
                                                     int (*volatile function)(int) =
                                                         i % 2 ? fibonacci : negate;
                                                     return function(10);
                                                   }),
                                    [](int i) { return i % 2 ? 55 : -10; }));
  check("generic pointer to shared, local, global and constant",
        all_are(on_device<int>(64,
                               [] __device__(int i) {
                                 __shared__ int shared[64];
                                 const int local = 2 * i;
                                 shared[i] = i;
                                 __syncthreads();
                                 return dereference(&shared[63 - i]) + dereference(&local) +
                                        dereference(table) +
                                        (dereference((const int*)coefficients) ==
                                         __float_as_int(1.5f));
                               }),
                [](int i) { return 67 + i; }));
  check("brx.idx", all_are(on_device<int>(6,
                                          [] __device__(int i) {
                                            int r;
                                            asm("{ T: .branchtargets A, B; brx.idx %1, T; A: "
                                                "mov.u32 %0, 7; bra E; B: mov.u32 %0, 9; E: }"
                                                : "=r"(r)
                                                : "r"(i % 2));
                                            return r;
                                          }),
                           [](int i) { return i % 2 ? 9 : 7; }));
  check("device malloc", all_are(on_device<int>(4,
                                                [] __device__(int i) {
                                                  int* p = new int(i);
                                                  const int value = dereference(p);
                                                  delete p;
                                                  return value;
                                                }),
                                 [](int i) { return i; }));

  Buffer<int> ten(10), many(24 * 30);
  index_parameter<<<1, 10>>>({1, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 3}, ten.data);
  check("address of a kernel parameter", all_are(ten.read(), [](int i) { return 3 * i + 1; }));
  coordinates<<<dim3(2, 3, 4), dim3(5, 3, 2)>>>(many.data);
  check("3D grid and block", all_are(many.read(), [](int i) { return i / 30 * 1000 + i % 30; }));
  say<<<1, 1>>>(-7);
  MUST(cudaDeviceSynchronize());
}

void cooperation() {
  std::vector<double> ramp(1024);
  std::iota(ramp.begin(), ramp.end(), 0);
  Buffer<double> values(ramp);
  reverse_in_shared<<<1, 1024, 1024 * sizeof(double)>>>(values.data);
  check("static and dynamic shared memory",
        all_are(values.read(), [](int i) { return 1023 - i + i % 3; }));

#define WARP_CHECK(name, device, host)                                                    \
  check(name, all_are(on_device<long long>(128, [] __device__(int i) { return device; }), \
                      [](int i) { return host; }))
  WARP_CHECK("shfl.up", __shfl_up_sync(kAll, i, 3, 8), i % 8 < 3 ? i : i - 3);
  WARP_CHECK("shfl.down", __shfl_down_sync(kAll, i * 1e10, 5), (i % 32 < 27 ? i + 5 : i) * 1e10);
  WARP_CHECK("shfl.bfly", __shfl_xor_sync(kAll, i, 9), i ^ 9);
  WARP_CHECK("shfl.idx", __shfl_sync(kAll, i, 18, 16), i / 16 * 16 + 2);
  WARP_CHECK("divergent shuffles",
             i % 2 ? __shfl_sync(0xaaaaaaaa, i, 1) : -__shfl_sync(0x55555555, i, 2),
             i % 2 ? i / 32 * 32 + 1 : -(i / 32 * 32 + 2));
  WARP_CHECK("ballot", __ballot_sync(kAll, i % 4 == 0), 0x11111111);
  WARP_CHECK("vote",
             __any_sync(kAll, i == 40) + 2 * __all_sync(kAll, i > 70) + 4 * __uni_sync(kAll, i > 5),
             (i / 32 == 1) + 2 * (i >= 96) + 4 * (i >= 32));
  WARP_CHECK("match", __match_any_sync(kAll, i / 8), 0xffu << i % 32 / 8 * 8);
  WARP_CHECK("activemask", i % 32 < 5 ? __activemask() : 0, i % 32 < 5 ? 31 : 0);
  WARP_CHECK("barrier with a count",
             __syncthreads_count(i % 4 == 0) + 100 * __syncthreads_or(i == 3), 16 + 100 * (i < 64));
  WARP_CHECK("redux", __reduce_add_sync(kAll, i) + __reduce_min_sync(kAll, 7 - i),
             i / 32 * 992 + 472);
  WARP_CHECK(
      "cooperative groups tile",
      cooperative_groups::tiled_partition<4>(cooperative_groups::this_thread_block()).shfl(i, 3),
      i | 3);
  check("barrier after some threads have exited",
        all_are(on_device<int>(40, [] __device__(int i) { return __syncthreads_count(1); }),
                [](int) { return 40; }));
  check("waiting for a later thread", all_are(on_device<int>(64,
                                                             [] __device__(int i) {
                                                               __shared__ volatile int flag;
                                                               flag = 0;
                                                               __syncthreads();
                                                               if (i == 63) flag = 5;
                                                               while (!flag) continue;
                                                               return +flag;
                                                             }),
                                              [](int) { return 5; }));

  Buffer<Totals> totals(std::vector<Totals>(1));
  accumulate<<<3, 100>>>(totals.data);
  const Totals t = totals.read()[0];
  check("atomics", t.low == -294 && t.high == 299 && t.wrapped == 300 % 7 && t.single == 150 &&
                       t.sum == 44850);
  check("spin lock", t.locked == 600);
  check("__managed__ variable", managed_total == 400);
}

int main() {
  state_spaces_and_calls();
  cooperation();
}
