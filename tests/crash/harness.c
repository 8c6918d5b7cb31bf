#include "tests/crash/harness.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#include "utils/disk/host/host.h"

void (*explain_failure)(void);

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("FAIL: ");
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    if (first_message())
        printf("  the volume said: %s\n", first_message());
    if (explain_failure)
        explain_failure();
    (void)fflush(stdout);
    _exit(1);
}

int must(int result, const char *what)
{
    if (result < 0)
        fail("%s: %s", what, strerror(-result));
    return result;
}

enum { ARENA_SIZE = 1 << 30, ARENA_ALIGNMENT = 16 };
static char *arena;
static atomic_size_t arena_used;

__attribute__((constructor)) static void reserve_arena(void)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    arena = mmap(NULL, ARENA_SIZE, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (arena == MAP_FAILED)
        fail("no address space for the arena");
}

void *arena_alloc(size_t size)
{
    size = (size + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
    size_t start = atomic_fetch_add(&arena_used, size);
    if (start + size > ARENA_SIZE)
        fail("the arena is full");
    return arena + start;
}

void *arena_copy(const void *bytes, size_t size)
{
    return memcpy(arena_alloc(size), bytes, size);
}

size_t arena_mark(void)
{
    return arena_used;
}

void arena_release(size_t mark)
{
    arena_used = mark;
}

uint64_t hash_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 0x9e3779b97f4a7c15U + value;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93U;
    return hash ^ hash >> 29;
}

uint64_t hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = size;
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        if (size - at >= sizeof word)
            memcpy(&word, (const char *)bytes + at, sizeof word);
        else
            memcpy(&word, (const char *)bytes + at, sizeof word / 2);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 32;
    }
    return hash_mix(hash, size);
}

uint32_t random_below(uint64_t *state, uint32_t limit)
{
    *state += 0x9e3779b97f4a7c15U;
    return (uint32_t)(hash_mix(*state, 1) % limit);
}

enum { MESSAGES_MAX = 64, MESSAGE_SIZE = 256 };
static pthread_mutex_t messages_lock = PTHREAD_MUTEX_INITIALIZER;
static char messages[MESSAGES_MAX][MESSAGE_SIZE];
static atomic_uint message_count;

static void keep_message(const char *message)
{
    pthread_mutex_lock(&messages_lock);
    if (message_count < MESSAGES_MAX) {
        (void)snprintf(messages[message_count], MESSAGE_SIZE, "%s", message);
        message_count++;
    }
    pthread_mutex_unlock(&messages_lock);
}

void messages_reset(void)
{
    message_count = 0;
    host_set_logger(keep_message);
}

const char *first_message(void)
{
    return message_count > 0 ? messages[0] : NULL;
}

bool message_says(const char *text)
{
    for (unsigned i = 0; i < message_count; i++)
        if (strstr(messages[i], text))
            return true;
    return false;
}
