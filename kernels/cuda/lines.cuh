// Products of a sparse matrix with a vector. A team takes one *line*: a row or a column.
//
// A very long line is cut into *pieces*. Their sums go to the end of the vector, and are that line's only terms.
// `src/cuda/matrix.rs` has the same types, and says what they hold.
#pragma once
#include "team.cuh"

constexpr u32 TEAM_SIZES = 8;
constexpr u32 TERMS_PER_THREAD = 4;
constexpr u32 PIECE = 16 * BLOCK;

// The length of a line that is left out.
constexpr u32 LEFT_OUT = ~0u;

struct alignas(8) Extent {
    u32 first, length;
};

struct Span {
    u32 line, first, length;
};

struct Lines {
    Buffer<Span> spans;
    Buffer<u32> indices;
    Buffer<float> entries;
    Buffer<Sums> reports;
    u32 ends[TEAM_SIZES];
    u32 is_weighted, width;
};

// A value, and a bound on how fast it changes.
struct alignas(8) Sloped {
    float value, slope;
};

__device__ inline u32 thread_number() { return blockIdx.x * BLOCK + threadIdx.x; }

// The sum over the earlier ones of each `size` consecutive threads, and that over all of them.
struct Prefix {
    u32 before, total;

    __device__ Prefix(u32 size, u32 value) : before(0), total(value) {
        for (u32 distance = 1; distance < size && distance < WARP; distance *= 2) {
            const u32 other = from_lane(total, distance);
            before += threadIdx.x & distance ? other : 0;
            total += other;
        }
        if (size <= WARP) return;
        BLOCK_BUFFER(u32, by_warp, BLOCK / WARP);
        if (threadIdx.x % WARP == 0) by_warp.set(threadIdx.x / WARP, total);
        __syncthreads();
        const u32 first = (threadIdx.x & ~(size - 1)) / WARP;
        total = 0;
#pragma unroll 1
        for (u32 warp = first; warp < first + size / WARP; ++warp) {
            const u32 other = by_warp.get(warp);
            before += warp < threadIdx.x / WARP ? other : 0;
            total += other;
        }
        __syncthreads();
    }
};

// The spans are sorted by the size of their teams, and each size starts a new block.
struct LineTeam {
    const Lines& lines;
    Span span;
    u32 size, member;
    bool leads;

    __device__ LineTeam(const Lines& lines) : lines(lines) {
        u32 block = blockIdx.x, shift = 0, start = 0, end = lines.ends[0];
#pragma unroll
        for (u32 next = 1; next < TEAM_SIZES; ++next) {
            const u32 teams = BLOCK >> (next - 1), blocks = (end - start + teams - 1) / teams;
            if (shift == next - 1 && block >= blocks) block -= blocks, shift = next, start = end, end = lines.ends[next];
        }
        const u32 place = start + ((block * BLOCK + threadIdx.x) >> shift);
        span = place < end ? lines.spans.get(place) : Span{};
        size = 1u << shift;
        member = threadIdx.x & (size - 1);
        leads = place < end && member == 0;
    }

    // Gives `visit` the place in the matrix of each of this thread's terms.
    template <class Visit>
    __device__ void each_place(Visit visit) const {
#pragma unroll 2
        for (u32 term = member; term < span.length; term += size) visit(span.first + term);
    }

    // Gives `visit` each term's place in the vector, and its entry.
    template <class Visit>
    __device__ void each_term(Visit visit) const {
        each_place([&](u32 place) {
            const u32 index = lines.indices.get(place);
            visit(index & ~NEGATED, lines.is_weighted ? lines.entries.get(place) : index & NEGATED ? -1.0f : 1.0f);
        });
    }

    __device__ float times(Buffer<float> vector) const {
        float own = 0.0f;
        each_term([&](u32 index, float entry) { own = fmaf(entry, vector.get(index), own); });
        return sum(size, own);
    }

    // The slopes are weighted by the entries' magnitudes.
    __device__ Sloped times(Buffer<Sloped> vector) const {
        Pair own = {};
        each_term([&](u32 index, float entry) {
            const Sloped term = vector.get(index);
            own = {fmaf(entry, term.value, own.first), fmaf(fabsf(entry), term.slope, own.second)};
        });
        const Pair all = sum(size, own);
        return {all.first, all.second};
    }

    // Leaves the sum over the block for `add_reports`.
    __device__ void report(Sums own) const {
        const Sums all = sum(BLOCK, own);
        if (threadIdx.x == 0) lines.reports.set(blockIdx.x, all);
    }
};

template <class T>
__device__ inline void sum_pieces_of(const Lines& pieces, Buffer<T> vector) {
    const LineTeam team(pieces);
    const T product = team.times(vector);
    if (team.leads) vector.set(pieces.width + team.span.line, product);
}

ENTRY sum_pieces(const Lines pieces, const Buffer<float> vector) { sum_pieces_of(pieces, vector); }

ENTRY sum_sloped_pieces(const Lines pieces, const Buffer<Sloped> vector) { sum_pieces_of(pieces, vector); }

struct Reports {
    Buffer<Sums> by_block;
    u32 count, place;
};

// One block adds what the blocks of a launch have reported, always in the same order.
ENTRY add_reports(const Reports reports, const Buffer<Sums> totals) {
    Sums own = {};
    for (u32 block = threadIdx.x; block < reports.count; block += BLOCK) own = own + reports.by_block.get(block);
    const Sums all = sum(BLOCK, own);
    if (threadIdx.x == 0) totals.set(reports.place, all);
}

struct Packing {
    Buffer<Extent> kept, own, extents;
    Buffer<u32> indices;
    Buffer<float> entries;
};

// Copies to the front of each line's place the terms whose index is a line that is kept in the transposed matrix. If
// `own` is given, the lines that are absent there are left out.
ENTRY pack_lines(const Lines lines, const Packing packing) {
    LineTeam team(lines);
    const bool is_left_out = packing.own.data && packing.own.get(team.span.line).length == LEFT_OUT;
    if (is_left_out) team.span.length = 0;
    const auto is_kept = [&](u32 place) {
        const u32 other = lines.indices.get(place) & ~NEGATED;
        return other >= lines.width || packing.kept.get(other).length != LEFT_OUT;
    };
    u32 count = 0;
    team.each_place([&](u32 place) { count += is_kept(place); });
    const Prefix prefix(team.size, count);
    u32 next = team.span.first + prefix.before;
    team.each_place([&](u32 place) {
        if (!is_kept(place)) return;
        if (lines.is_weighted) packing.entries.set(next, lines.entries.get(place));
        packing.indices.set(next++, lines.indices.get(place));
    });
    if (team.leads) packing.extents.set(team.span.line, {team.span.first, is_left_out ? LEFT_OUT : prefix.total});
}
