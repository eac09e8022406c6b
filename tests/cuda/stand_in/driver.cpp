// A stand-in for NVIDIA's driver library, for tests alone. It interprets the PTX that it is given.
//
// It refuses what the CUDA driver API's documentation forbids, and any of its calls can be made to fail.
// As on a device, a kernel's fault shows at the next wait and lasts for the context's life, and a copy to
// the host arrives only with that wait.
#include <cstdio>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include "module.hpp"
#include "scheduler.hpp"

using namespace stand_in;

namespace {

enum Error {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    NOT_INITIALIZED = 3,
    NO_DEVICE = 100,
    INVALID_DEVICE = 101,
    INVALID_CONTEXT = 201,
    INVALID_PTX = 218,
    INVALID_HANDLE = 400,
    NOT_FOUND = 500,
    ILLEGAL_ADDRESS = 700,
    NOT_SUPPORTED = 801,
    UNKNOWN = 999,
};

// These two are also in src/lib.rs, which says what they hold.
struct Setup {
    uint64_t failing_call = 0, faulting_launch = 0, memory = uint64_t(1) << 30, seed = 1;
    int32_t devices = 1, driver_version = 12000, capability = 70, has_pools = 1, miscomputes = 0;
} setup;

// By the name of a kernel.
std::map<std::string, uint64_t> launches;

struct Counts {
    uint64_t calls, launches, uploaded, downloaded, accessed, allocated, most_allocated;
} counts;

// Tests load the same text thousands of times, so each is parsed once.
std::map<std::string, Module, std::less<>> parsed;

struct LoadedModule {
    Module* module;
};

struct Download {
    void* target;
    std::vector<uint32_t> bits;
};

std::mutex mutex;
bool is_initialised;
int context_users;
thread_local void* current_context;
std::set<LoadedModule*> modules;
std::vector<Download> downloads;
std::set<std::string> called;

// A kernel's fault, and whether a wait has shown it.
std::string context_fault;
bool is_broken;

// Why the last module was refused.
std::string refusal;

enum Need { NOTHING, INITIALISED, CONTEXT };

Error admit(const char* name, Need need, void* stream) {
    called.insert(name);
    if (++counts.calls == setup.failing_call) return std::strstr(name, "Alloc") ? OUT_OF_MEMORY : UNKNOWN;
    if (need >= INITIALISED && !is_initialised) return NOT_INITIALIZED;
    if (need == CONTEXT && (!current_context || context_users == 0)) return INVALID_CONTEXT;
    if (need == CONTEXT && is_broken) return ILLEGAL_ADDRESS;
    return stream ? INVALID_HANDLE : SUCCESS;
}

Error take_memory(uint64_t* address, size_t bytes) {
    if (bytes == 0) return INVALID_VALUE;
    if (counts.allocated + bytes > setup.memory) return OUT_OF_MEMORY;
    *address = allocate(bytes);
    counts.allocated += 4 * allocation_at(*address)->words.size();
    counts.most_allocated = std::max(counts.most_allocated, counts.allocated);
    return SUCCESS;
}

Error free_memory(uint64_t address) {
    Allocation* allocation = allocation_at(address);
    if (!allocation || words_at(address, 0) != allocation->words.data()) return INVALID_VALUE;
    counts.allocated -= 4 * allocation->words.size();
    allocations[address >> OFFSET_BITS].reset();
    return SUCCESS;
}

bool is_loaded(const Kernel* function) {
    for (const LoadedModule* loaded : modules) {
        for (const Kernel& kernel : loaded->module->kernels) {
            if (&kernel == function) return true;
        }
    }
    return false;
}

// The last user's leaving frees all that the context holds.
void end_context() {
    for (uint64_t number = 0; number < allocations.size(); ++number) free_memory(number << OFFSET_BITS);
    context_users = 0;
    context_fault.clear();
    is_broken = false;
}

}  // namespace

#define ENTER(need, stream)        \
    std::lock_guard guard(mutex); \
    if (const Error error = admit(__func__, need, stream)) return error
#define REQUIRE(condition, error) \
    if (!(condition)) return error

#pragma GCC visibility push(default)
extern "C" {

// Also starts the counts anew, and with `is_fresh` the context.
void stand_in_set_up(const Setup* next, bool is_fresh) {
    std::lock_guard guard(mutex);
    if (is_fresh) end_context();
    setup = *next;
    random_order.seed(setup.seed);
    counts = {0, 0, 0, 0, 0, counts.allocated, counts.allocated};
    bytes_accessed = 0;
    launches.clear();
    executed_lines.clear();
}

void stand_in_count(Counts* result) {
    std::lock_guard guard(mutex);
    *result = counts;
    result->accessed = bytes_accessed;
}

uint64_t stand_in_launches(const char* kernel) {
    std::lock_guard guard(mutex);
    return launches[kernel];
}

bool stand_in_has_executed(size_t line) {
    std::lock_guard guard(mutex);
    return line < executed_lines.size() && executed_lines[line];
}

// Null after the last.
const char* stand_in_called(size_t index) {
    std::lock_guard guard(mutex);
    return index < called.size() ? std::next(called.begin(), index)->c_str() : nullptr;
}

Error cuInit(unsigned flags) {
    ENTER(NOTHING, nullptr);
    REQUIRE(flags == 0, INVALID_VALUE);
    is_initialised = setup.devices > 0;
    return is_initialised ? SUCCESS : NO_DEVICE;
}

Error cuDriverGetVersion(int* version) {
    ENTER(NOTHING, nullptr);
    *version = setup.driver_version;
    return SUCCESS;
}

Error cuGetErrorString(Error code, const char** text) {
    ENTER(NOTHING, nullptr);
    *text = code == ILLEGAL_ADDRESS && !context_fault.empty() ? context_fault.c_str()
            : code == INVALID_PTX                             ? refusal.c_str()
            : code == OUT_OF_MEMORY                           ? "out of memory"
                                                              : "refused by the stand-in";
    return SUCCESS;
}

Error cuDeviceGetCount(int* count) {
    ENTER(INITIALISED, nullptr);
    *count = setup.devices;
    return SUCCESS;
}

Error cuDeviceGet(int* device, int ordinal) {
    ENTER(INITIALISED, nullptr);
    REQUIRE(ordinal == 0, INVALID_DEVICE);
    *device = 0;
    return SUCCESS;
}

Error cuDeviceGetName(char* name, int room, int device) {
    ENTER(INITIALISED, nullptr);
    REQUIRE(device == 0, INVALID_DEVICE);
    std::snprintf(name, room, "a stand-in for a GPU");
    return SUCCESS;
}

Error cuDeviceGetAttribute(int* value, int attribute, int device) {
    ENTER(INITIALISED, nullptr);
    constexpr int MAJOR = 75, MINOR = 76, MEMORY_POOLS = 115;
    const std::map<int, int> known = {
        {MAJOR, setup.capability / 10}, {MINOR, setup.capability % 10}, {MEMORY_POOLS, setup.has_pools}};
    REQUIRE(device == 0, INVALID_DEVICE);
    REQUIRE(known.count(attribute), INVALID_VALUE);
    *value = known.at(attribute);
    return SUCCESS;
}

Error cuDevicePrimaryCtxRetain(void** context, int device) {
    ENTER(INITIALISED, nullptr);
    REQUIRE(device == 0, INVALID_DEVICE);
    ++context_users;
    *context = &context_users;
    return SUCCESS;
}

Error cuDevicePrimaryCtxRelease_v2(int device) {
    ENTER(INITIALISED, nullptr);
    REQUIRE(device == 0 && context_users > 0, INVALID_CONTEXT);
    if (--context_users == 0) end_context();
    return SUCCESS;
}

Error cuCtxGetCurrent(void** context) {
    ENTER(INITIALISED, nullptr);
    *context = current_context;
    return SUCCESS;
}

Error cuCtxSetCurrent(void* context) {
    ENTER(INITIALISED, nullptr);
    REQUIRE(!context || context == &context_users, INVALID_CONTEXT);
    current_context = context;
    return SUCCESS;
}

Error cuModuleLoadData(LoadedModule** loaded, const char* ptx) {
    ENTER(CONTEXT, nullptr);
    auto found = parsed.find(Text(ptx));
    try {
        if (found == parsed.end()) found = parsed.emplace(ptx, parse_module(ptx)).first;
        if (found->second.capability > setup.capability) throw Refusal{"the PTX is for a newer GPU"};
    } catch (const Refusal& error) {
        refusal = error.reason;
        return INVALID_PTX;
    }
    *loaded = *modules.insert(new LoadedModule{&found->second}).first;
    return SUCCESS;
}

Error cuModuleUnload(LoadedModule* loaded) {
    ENTER(CONTEXT, nullptr);
    REQUIRE(modules.erase(loaded), INVALID_HANDLE);
    delete loaded;
    return SUCCESS;
}

Error cuModuleGetFunction(Kernel** function, LoadedModule* loaded, const char* name) {
    ENTER(CONTEXT, nullptr);
    REQUIRE(modules.count(loaded), INVALID_HANDLE);
    for (Kernel& kernel : loaded->module->kernels) {
        if (kernel.name != name) continue;
        *function = &kernel;
        return SUCCESS;
    }
    return NOT_FOUND;
}

Error cuMemGetInfo_v2(size_t* free, size_t* total) {
    ENTER(CONTEXT, nullptr);
    *free = setup.memory - std::min(setup.memory, counts.allocated);
    *total = setup.memory;
    return SUCCESS;
}

Error cuMemAlloc_v2(uint64_t* address, size_t bytes) {
    ENTER(CONTEXT, nullptr);
    return take_memory(address, bytes);
}

Error cuMemAllocAsync(uint64_t* address, size_t bytes, void* stream) {
    ENTER(CONTEXT, stream);
    return setup.has_pools ? take_memory(address, bytes) : NOT_SUPPORTED;
}

Error cuMemFree_v2(uint64_t address) {
    ENTER(CONTEXT, nullptr);
    return free_memory(address);
}

Error cuMemFreeAsync(uint64_t address, void* stream) {
    ENTER(CONTEXT, stream);
    return setup.has_pools ? free_memory(address) : NOT_SUPPORTED;
}

Error cuMemsetD8Async(uint64_t target, unsigned char byte, size_t bytes, void* stream) {
    ENTER(CONTEXT, stream);
    Word* words = words_at(target, bytes);
    REQUIRE(words, INVALID_VALUE);
    std::fill_n(words, bytes / 4, Word{byte * 0x01010101u, BY_HOST});
    return SUCCESS;
}

Error cuMemcpyHtoDAsync_v2(uint64_t target, const char* source, size_t bytes, void* stream) {
    ENTER(CONTEXT, stream);
    Word* words = words_at(target, bytes);
    REQUIRE(words, INVALID_VALUE);
    for (size_t at = 0; at < bytes / 4; ++at) {
        std::memcpy(&words[at].bits, source + 4 * at, 4);
        words[at].written = BY_HOST;
    }
    counts.uploaded += bytes;
    return SUCCESS;
}

Error cuMemcpyDtoDAsync_v2(uint64_t target, uint64_t source, size_t bytes, void* stream) {
    ENTER(CONTEXT, stream);
    Word *to = words_at(target, bytes), *from = words_at(source, bytes);
    REQUIRE(to && from && (target + bytes <= source || source + bytes <= target), INVALID_VALUE);
    std::copy_n(from, bytes / 4, to);
    return SUCCESS;
}

Error cuMemcpyDtoHAsync_v2(void* target, uint64_t source, size_t bytes, void* stream) {
    ENTER(CONTEXT, stream);
    const Word* words = words_at(source, bytes);
    REQUIRE(words, INVALID_VALUE);
    Download download = {target, {}};
    for (const Word* word = words; word < words + bytes / 4; ++word) {
        REQUIRE(word->written || !context_fault.empty(), INVALID_VALUE);
        download.bits.push_back(word->bits);
    }
    downloads.push_back(std::move(download));
    counts.downloaded += bytes;
    return SUCCESS;
}

Error cuStreamSynchronize(void* stream) {
    std::lock_guard guard(mutex);
    is_broken = !context_fault.empty();
    if (const Error error = admit(__func__, CONTEXT, stream)) return error;
    for (const Download& one : downloads) std::memcpy(one.target, one.bits.data(), 4 * one.bits.size());
    downloads.clear();
    return SUCCESS;
}

Error cuLaunchKernel(Kernel* function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x,
                     unsigned block_y, unsigned block_z, unsigned shared_bytes, void* stream, void** arguments,
                     void** extra) {
    ENTER(CONTEXT, stream);
    REQUIRE(is_loaded(function), INVALID_HANDLE);
    // A grid has 2^31 - 1 blocks at most along x, a block no more threads than its launch bound, and
    // 48 KiB of shared memory without asking. The kernels know no other dimension.
    REQUIRE(grid_x >= 1 && grid_x < 1u << 31 && grid_y == 1 && grid_z == 1, INVALID_VALUE);
    REQUIRE(block_x >= 1 && block_x <= function->most_threads && block_y == 1 && block_z == 1, INVALID_VALUE);
    REQUIRE(shared_bytes <= (48 << 10) - function->shared_bytes, INVALID_VALUE);
    REQUIRE((arguments || function->parameters.empty()) && !extra, INVALID_VALUE);
    ++launches[function->name];
    if (++counts.launches == setup.faulting_launch && context_fault.empty()) context_fault = "a fault on request";
    const float distortion = setup.miscomputes ? 1.01f : 1.0f;
    if (context_fault.empty()) context_fault = run_grid(*function, arguments, grid_x, block_x, distortion);
    return SUCCESS;
}
}
#pragma GCC visibility pop
