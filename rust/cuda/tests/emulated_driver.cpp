// Stands in for NVIDIA's driver in the tests, with one card. It runs the kernel's own source on the host.
//
// Each lane of a warp is a coroutine, which runs until the next vote, shuffle or barrier. The lanes take their turns in
// either direction at random, so a missing barrier shows. Shared memory starts as rubbish, and a write past its end
// fails the launch.
//
// EMULATED_FAULT makes it misbehave: "miscount" counts bits wrongly, "no-card" has none, and a number fails that
// launch and all later ones. Each start of the card and each launch adds a line to the file EMULATED_LOG.

#undef _FORTIFY_SOURCE
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string>

#define __device__
#define __global__
#define __shared__
#define __forceinline__ inline
#define __launch_bounds__(threads)

namespace {

constexpr int WARP = 32, STACK_BYTES = 1 << 16, SHARED_WORDS = 1 << 14;
const std::string fault = getenv("EMULATED_FAULT") ? getenv("EMULATED_FAULT") : "";
const bool miscounts = fault == "miscount";

struct {
    unsigned x;
} threadIdx;
jmp_buf scheduler, lanes[WARP];
// What each lane offers in this round of turns, and what it offered in the last.
unsigned offered[WARP], received[WARP];
// The source line of the call that each lane waits in, or 0 once it has ended.
int waiting_at[WARP];

void meet(unsigned value, int line) {
    offered[threadIdx.x] = value, waiting_at[threadIdx.x] = line;
    if (!_setjmp(lanes[threadIdx.x])) _longjmp(scheduler, 1);
}

unsigned from_lane(unsigned value, unsigned lane, int line) {
    meet(value, line);
    return received[lane < WARP ? lane : threadIdx.x];
}

unsigned ballot(bool vote, int line) {
    meet(vote, line);
    unsigned votes = 0;
    for (int lane = 0; lane < WARP; lane++) votes |= received[lane] << lane;
    return votes;
}

unsigned min(unsigned a, unsigned b) { return std::min(a, b); }
unsigned __popc(unsigned bits) { return __builtin_popcount(bits); }
unsigned __popcll(unsigned long long bits) { return __builtin_popcountll(bits >> miscounts); }
unsigned atomicAdd(unsigned *counter, unsigned amount) { return (*counter += amount) - amount; }

}  // namespace

#define __syncwarp() meet(0, __LINE__)
#define __ballot_sync(mask, vote) ballot(vote, __LINE__)
#define __shfl_sync(mask, value, lane) from_lane(value, (lane) % WARP, __LINE__)
#define __shfl_down_sync(mask, value, distance) from_lane(value, threadIdx.x + (distance), __LINE__)
#define __shfl_xor_sync(mask, value, distance) from_lane(value, threadIdx.x ^ (distance), __LINE__)

#include "../src/listing.cu"

Word stack_words[SHARED_WORDS];

namespace {

enum Status { SUCCESS = 0, INVALID_VALUE = 1, NO_DEVICE = 100, ILLEGAL_ADDRESS = 700, LAUNCH_FAILED = 719 };
constexpr Word RUBBISH = 0xfedcba9876543210;
void **arguments;
int handle, launches;

void log_line(const char *event) {
    if (FILE *file = getenv("EMULATED_LOG") ? fopen(getenv("EMULATED_LOG"), "a") : nullptr) {
        fprintf(file, "%s\n", event);
        fclose(file);
    }
}

void run_lane() {
    list_sets(*(Word **)arguments[0], *(unsigned **)arguments[1], *(unsigned **)arguments[2], *(Word **)arguments[3]);
    meet(0, 0);
}

void begin_lane() {
    static char stacks[WARP][STACK_BYTES];
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {stacks[threadIdx.x], 0, STACK_BYTES};
    makecontext(&context, run_lane, 0);
    setcontext(&context);
}

__attribute__((noinline)) void take_turn(bool is_first) {
    if (_setjmp(scheduler)) return;
    if (is_first) begin_lane();
    _longjmp(lanes[threadIdx.x], 1);
}

// Returns false if the lanes ever wait at different lines, which on a card would hang or give rubbish.
bool run_warp() {
    for (unsigned round = 0, seed = 1; round == 0 || waiting_at[0] != 0; round++) {
        const bool is_backwards = (seed = seed * 1664525 + 1013904223) >> 31;
        for (int turn = 0; turn < WARP; turn++) {
            threadIdx.x = is_backwards ? WARP - 1 - turn : turn;
            take_turn(round == 0);
        }
        if (std::count(waiting_at, waiting_at + WARP, waiting_at[0]) != WARP) return false;
        std::copy(offered, offered + WARP, received);
    }
    return true;
}

Status give_handle(void **place) { return *place = &handle, SUCCESS; }
Status copy(void *to, const void *from, size_t bytes) { return bytes ? (memcpy(to, from, bytes), SUCCESS) : INVALID_VALUE; }

}  // namespace

extern "C" {

Status cuInit(unsigned) { return fault == "no-card" ? NO_DEVICE : SUCCESS; }
Status cuDeviceGetCount(int *count) { return *count = 1, SUCCESS; }
Status cuDeviceGet(int *device, int number) { return *device = number, SUCCESS; }
// The card has one multiprocessor, and pools of memory.
Status cuDeviceGetAttribute(int *value, int, int) { return *value = 1, SUCCESS; }
Status cuDevicePrimaryCtxRetain(void **context, int) { return log_line("start"), give_handle(context); }
Status cuDevicePrimaryCtxRelease_v2(int) { return SUCCESS; }
Status cuCtxGetCurrent(void **context) { return give_handle(context); }
Status cuCtxSynchronize() { return SUCCESS; }
Status cuModuleLoadData(void **module, const char *ptx) { return strstr(ptx, ".entry list_sets") ? give_handle(module) : INVALID_VALUE; }
Status cuModuleGetFunction(void **function, void *, const char *) { return give_handle(function); }
Status cuModuleUnload(void *) { return SUCCESS; }
Status cuStreamCreate(void **stream, unsigned) { return give_handle(stream); }
Status cuStreamSynchronize(void *) { return SUCCESS; }
Status cuStreamDestroy_v2(void *) { return SUCCESS; }
Status cuMemAllocAsync(void **memory, size_t bytes, void *) { return *memory = malloc(bytes), SUCCESS; }
Status cuMemFreeAsync(void *memory, void *) { return free(memory), SUCCESS; }
Status cuMemsetD8Async(void *memory, unsigned char value, size_t bytes, void *) { return memset(memory, value, bytes), SUCCESS; }
Status cuMemcpyHtoDAsync_v2(void *to, const void *from, size_t bytes, void *) { return copy(to, from, bytes); }
Status cuMemcpyDtoHAsync_v2(void *to, const void *from, size_t bytes, void *) { return copy(to, from, bytes); }

// One block takes all tasks, since the first would leave none for the others.
Status cuLaunchKernel(void *, unsigned blocks, unsigned, unsigned, unsigned threads, unsigned, unsigned, unsigned shared_bytes,
                      void *, void **parameters, void **) {
    static std::mutex card;
    const std::lock_guard<std::mutex> lock(card);
    log_line("launch");
    if (blocks == 0 || threads != WARP || shared_bytes + sizeof columns + sizeof limits_at > 48 << 10) return INVALID_VALUE;
    if (atoi(fault.c_str()) > 0 && ++launches >= atoi(fault.c_str())) return LAUNCH_FAILED;
    std::fill(stack_words, stack_words + SHARED_WORDS, RUBBISH);
    arguments = parameters;
    if (!run_warp()) return LAUNCH_FAILED;
    const bool is_intact = std::all_of(stack_words + shared_bytes / 8, stack_words + SHARED_WORDS, [](Word word) { return word == RUBBISH; });
    return is_intact ? SUCCESS : ILLEGAL_ADDRESS;
}
}
