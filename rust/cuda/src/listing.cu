// Lists the sets of rows that share enough bits, and whose members stand within their limits.
// `docs/algorithms.md` explains the listing, and `Batch` in `lib.rs` the arguments.
//
// Each block is one warp, which takes task after task from a counter. It cuts the rows down to the task's far set,
// and searches depth first on a stack of lists in shared memory. The lanes test 32 rows at once, and a ballot
// gives each that passes its place in the child's list. Lane `i` also keeps the limit of the `i`-th member to
// come. Every branch around a vote or a shuffle is taken by all lanes alike.
//
// A task counts only if it reaches its end and writes its number of nodes. So any other is left to the CPU.

typedef unsigned long long Word;
constexpr unsigned ALL = 0xffffffff, LANES = 32, MOST_COLUMNS = 128;

struct Sizes {
    unsigned len, words, missing, chosen, tasks, stack_words, sets, nodes, threshold;
};

struct Task {
    Sizes sizes;
    const Word *rows;
    // `first` is the row after the last chosen one, and `limit` is this lane's.
    unsigned number, first, limit, column_count, *set_count;
    Word *sets;
};

// The `len` rows of a list begin at row `start` of the stack. Those from `next` to `end` are still to be opened.
struct List {
    unsigned start, len, next, end;
};

template <int WORDS> struct Row {
    Word words[WORDS];
};

extern __shared__ Word stack_words[];
__shared__ unsigned columns[MOST_COLUMNS];
__shared__ unsigned short limits_at[LANES][LANES];

__device__ __forceinline__ unsigned low_bits(int count) {
    return count <= 0 ? 0 : count >= 32 ? ALL : (1u << count) - 1;
}

// Fills `list` with those of the rows from `first` to `len` that have enough bits. `limit` counts rows of the source
// before, and of the list after. If too few rows stand within some limit, the list gets no children.
template <int WORDS, class Source>
__device__ __forceinline__ void fill(List &list, unsigned &limit, unsigned missing, unsigned threshold,
                                     unsigned first, unsigned len, Source row_at) {
    const unsigned lane = threadIdx.x;
    Row<WORDS> *rows = (Row<WORDS> *)stack_words + list.start;
    unsigned within = list.len = list.next = list.end = 0;
    // The stack may have been read where this list goes.
    __syncwarp();
    for (; first < len; first += LANES) {
        const Row<WORDS> row = row_at(min(first + lane, len - 1));
        const unsigned bits = __popcll(row.words[0]) + (WORDS > 1 ? __popcll(row.words[WORDS - 1]) : 0);
        const unsigned passing = __ballot_sync(ALL, first + lane < len && bits >= threshold);
        if (passing >> lane & 1) rows[list.len + __popc(passing & low_bits(lane))] = row;
        list.len += __popc(passing);
        within += __popc(passing & low_bits((int)limit - (int)first));
        if (__ballot_sync(ALL, lane < missing && limit <= first + LANES && within <= lane)) return;
    }
    // The next member must leave room for the later ones within their limits.
    unsigned end = lane < missing ? within - min(within, lane) : ALL;
    for (int distance = LANES / 2; distance > 0; distance /= 2) end = min(end, __shfl_xor_sync(ALL, end, distance));
    limit = within, list.end = end;
    __syncwarp();
}

// Returns the number of nodes, or 0 if some buffer is too small.
template <int WORDS> __device__ __forceinline__ unsigned search(const Task &task) {
    const unsigned lane = threadIdx.x, capacity = task.sizes.stack_words / WORDS;
    const Row<WORDS> *stack = (Row<WORDS> *)stack_words;
    unsigned depth = 0, nodes = 1, limit = task.limit;
    // Lane `i` keeps the list at depth `i` while the search is below it.
    List list = {}, kept = {};
    if (task.sizes.len - task.first > capacity) return 0;
    fill<WORDS>(list, limit, task.sizes.missing, task.sizes.threshold, task.first, task.sizes.len, [&](unsigned at) {
        Row<WORDS> row = {};
        for (int word = 0; word < WORDS; word++)
            for (unsigned i = 64 * word; i < min(task.column_count, 64u * word + 64); i++)
                row.words[word] |= (task.rows[columns[i] / 64 * task.sizes.len + at] >> columns[i] % 64 & 1) << i % 64;
        return row;
    });
    while (depth > 0 || list.next < list.end) {
        const unsigned missing = task.sizes.missing - depth;
        if (list.next == list.end) {
            limit = limits_at[--depth][lane];
            list = {__shfl_sync(ALL, kept.start, depth), __shfl_sync(ALL, kept.len, depth),
                    __shfl_sync(ALL, kept.next, depth), __shfl_sync(ALL, kept.end, depth)};
        } else if (missing == 1) {
            // Once the buffer is full the count stops, or it could wrap around and overwrite other tasks' sets.
            unsigned place = lane == 0 ? atomicAdd(task.set_count, 0) : ALL;
            place = __shfl_sync(ALL, place <= task.sizes.sets ? atomicAdd(task.set_count, list.end) : place, 0);
            for (unsigned at = lane; at < list.end && place + at < task.sizes.sets; at += LANES) {
                const Row<WORDS> row = stack[list.start + at];
                Word *set = task.sets + 3 * (Word)(place + at);
                set[0] = task.number, set[1] = row.words[0], set[2] = WORDS > 1 ? row.words[WORDS - 1] : 0;
            }
            if (place + list.end > task.sizes.sets) return 0;
            list.next = list.end;
        } else {
            if (list.start + 2 * list.len > capacity || ++nodes > task.sizes.nodes) return 0;
            const Row<WORDS> far = stack[list.start + list.next++];
            List child = {list.start + list.len};
            unsigned inherited = __shfl_down_sync(ALL, limit, 1);
            fill<WORDS>(child, inherited, missing - 1, task.sizes.threshold, list.next, list.len, [&](unsigned at) {
                Row<WORDS> row = stack[list.start + at];
                for (int word = 0; word < WORDS; word++) row.words[word] &= far.words[word];
                return row;
            });
            if (child.end > 0) {
                if (lane == depth) kept = list;
                limits_at[depth++][lane] = limit;
                list = child, limit = inherited;
            }
        }
    }
    return nodes;
}

// `counters` has the next task, the number of listed sets, and then the nodes of each task.
extern "C" __global__ void __launch_bounds__(LANES)
    list_sets(const Word *__restrict__ rows, const unsigned *__restrict__ plan, unsigned *counters, Word *sets) {
    const Sizes sizes = *(const Sizes *)plan;
    const unsigned lane = threadIdx.x, *limits = plan + sizeof(Sizes) / sizeof(unsigned);
    unsigned number;
    while ((number = __shfl_sync(ALL, lane == 0 ? atomicAdd(counters, 1) : 0, 0)) < sizes.tasks) {
        const unsigned *chosen = limits + sizes.missing + (Word)number * sizes.chosen;
        unsigned count = 0;
        // The last task may still be reading the columns.
        __syncwarp();
        for (unsigned half = 0; half < 2 * sizes.words; half++) {
            unsigned far = ALL;
            for (unsigned i = 0; i < sizes.chosen; i++) far &= rows[half / 2 * sizes.len + chosen[i]] >> half % 2 * 32;
            const unsigned place = count + __popc(far & low_bits(lane));
            if (far >> lane & 1 && place < MOST_COLUMNS) columns[place] = 32 * half + lane;
            count += __popc(far);
        }
        const unsigned first = chosen[sizes.chosen - 1] + 1, limit = limits[min(lane, sizes.missing - 1)];
        const Task task = {sizes, rows, number, first, limit, count, counters + 1, sets};
        const unsigned nodes = count <= 64 ? search<1>(task) : count <= MOST_COLUMNS ? search<2>(task) : 0;
        if (lane == 0) counters[2 + number] = nodes;
    }
}
