// Device memory that checks each access: for its bounds, for a value never written, and for a race.
//
// Time passes in phases, which end at each barrier and with each block. Two accesses in one launch race
// if they come from different blocks, or from different threads in one phase, and one of them writes.
#pragma once
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#include "threads.hpp"

namespace stand_in {

struct Access {
    uint64_t phase = 0;
    unsigned thread = 0;
};

// The thread of a read that several made.
constexpr unsigned SEVERAL = ~0u;

// Before any launch.
constexpr Access BY_HOST = {1, 0};

struct Word {
    uint32_t bits = 0;
    Access written, read;
    // When it was last read, whatever `read` keeps.
    uint64_t fetched = 0;
};

struct Allocation {
    std::vector<Word> words;
    // Its contents last only for a block, and count as no traffic.
    bool is_shared = false;
};

// An address is an allocation's number and then an offset, so the host cannot follow it by mistake.
constexpr unsigned OFFSET_BITS = 36;

inline std::vector<std::unique_ptr<Allocation>> allocations(1);
inline uint64_t bytes_accessed = 0;

inline uint64_t allocate(size_t bytes, bool is_shared) {
    allocations.emplace_back(new Allocation{std::vector<Word>((bytes + 3) / 4), is_shared});
    return uint64_t(allocations.size() - 1) << OFFSET_BITS;
}

inline Allocation* allocation_at(uint64_t address) {
    return address >> OFFSET_BITS < allocations.size() ? allocations[address >> OFFSET_BITS].get() : nullptr;
}

// Null unless all these bytes lie in one allocation, in whole words.
inline Word* words_at(uint64_t address, size_t bytes) {
    Allocation* allocation = allocation_at(address);
    const uint64_t offset = address & ((uint64_t(1) << OFFSET_BITS) - 1);
    const bool fits = allocation && (offset | bytes) % 4 == 0 && offset + bytes <= 4 * allocation->words.size();
    return fits ? allocation->words.data() + offset / 4 : nullptr;
}

inline void access(uint64_t base, uint64_t offset, uint32_t* bits, size_t bytes, bool writes) {
    Word* words = offset >> OFFSET_BITS ? nullptr : words_at(base + offset, bytes);
    if (!words) fault("an access out of bounds");
    const bool is_shared = allocation_at(base)->is_shared;
    const auto races = [&](Access other) {
        const bool is_other_block = other.phase >= launch_phase && other.phase < block_phase;
        return (is_other_block && !is_shared) || (other.phase == phase && other.thread != threadIdx.x);
    };
    for (Word* word = words; word < words + bytes / 4; ++word, ++bits) {
        if (races(word->written) || (writes && races(word->read))) fault("a race");
        const uint64_t last = writes ? word->written.phase : std::max(word->fetched, word->written.phase);
        bytes_accessed += is_shared || last >= block_phase ? 0 : 4;
        if (writes) {
            word->bits = *bits;
            word->written = {phase, threadIdx.x};
            continue;
        }
        if (word->written.phase < (is_shared ? block_phase : BY_HOST.phase)) fault("a read of unwritten memory");
        *bits = word->bits;
        word->fetched = phase;
        word->read = races(word->read) ? Access{word->read.phase, SEVERAL} : Access{phase, threadIdx.x};
    }
}

}  // namespace stand_in

// These take the place of the kernels' own memory.cuh.
#define MINMARG_MEMORY

template <class T>
struct Buffer {
    uint64_t address;

    T get(unsigned index) const {
        uint32_t bits[sizeof(T) / 4];
        stand_in::access(address, uint64_t(index) * sizeof(T), bits, sizeof(T), false);
        T value;
        std::memcpy(&value, bits, sizeof(T));
        return value;
    }

    void set(unsigned index, T value) const {
        uint32_t bits[sizeof(T) / 4];
        std::memcpy(bits, &value, sizeof(T));
        stand_in::access(address, uint64_t(index) * sizeof(T), bits, sizeof(T), true);
    }
};

#define BLOCK_BUFFER(T, name, length) static const Buffer<T> name = {stand_in::allocate(sizeof(T) * (length), true)}
