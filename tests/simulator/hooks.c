/* hooks.c: what code that GCC or Clang has compiled with -fsanitize=thread calls.  Only one thread
   runs at a time, so an atomic operation can be an ordinary one. */
#include <stdatomic.h>

#include "tests/simulator/simulator.h"

#pragma GCC diagnostic ignored "-Wmissing-prototypes" /* They are built into the compiler. */

void __tsan_init(void)
{
}

void __tsan_func_entry(void *return_address)
{
    sim_step();
    sim_reach((uintptr_t)return_address);
    sim_current->calls = sim_link(sim_current->calls, (uintptr_t)return_address - 1);
}

void __tsan_func_exit(void)
{
    sim_current->calls = sim_current->calls->parent;
}

#define ACCESS(name, size, kind)                 \
    void __tsan_##name(void *address)            \
    {                                            \
        sim_access(CALLER, address, size, kind); \
    }
#define ACCESSES(size)                              \
    ACCESS(read##size, size, ACCESS_READ)           \
    ACCESS(write##size, size, ACCESS_WRITE)         \
    ACCESS(unaligned_read##size, size, ACCESS_READ) \
    ACCESS(unaligned_write##size, size, ACCESS_WRITE)
ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)

void __tsan_read_range(void *address, size_t size)
{
    sim_access(CALLER, address, size, ACCESS_READ);
}

void __tsan_write_range(void *address, size_t size)
{
    sim_access(CALLER, address, size, ACCESS_WRITE);
}

/* This one comes from -fsanitize=bounds. */
void __ubsan_handle_out_of_bounds(void *about, void *index)
{
    sim_print_place(CALLER, sim_current->calls, sim_current->locks);
    test_stop("the index %td is outside its array, at {%#zx}", (ptrdiff_t)index, (size_t)CALLER);
}

/* ---- The C library is not compiled that way, so mk/host.mk gives filesys/ these in its place. */

void *__tsan_memmove(void *to, const void *from, size_t size)
{
    sim_access(CALLER, from, size, ACCESS_READ);
    sim_access(CALLER, to, size, ACCESS_WRITE);
    return memmove(to, from, size);
}

void *__tsan_memcpy(void *to, const void *from, size_t size)
{
    sim_access(CALLER, from, size, ACCESS_READ);
    sim_access(CALLER, to, size, ACCESS_WRITE);
    return memmove(to, from, size);
}

void *__tsan_memset(void *to, int byte, size_t size)
{
    sim_access(CALLER, to, size, ACCESS_WRITE);
    return memset(to, byte, size);
}

int __tsan_strcmp(const char *left, const char *right)
{
    size_t same = 0;
    while (left[same] && left[same] == right[same])
        same++;
    sim_access(CALLER, left, same + 1, ACCESS_READ);
    sim_access(CALLER, right, same + 1, ACCESS_READ);
    return (unsigned char)left[same] - (unsigned char)right[same];
}

/* ---- Atomic variables.  A relaxed operation orders nothing.  Any other acquires if it reads, and
        releases if it writes. ---- */

static void use_atomic(uintptr_t place, const volatile void *variable, int order, bool reads,
                       bool writes)
{
    sim_step();
    sim_switch_point(place, "uses", "an atomic variable");
    if (order != memory_order_relaxed && reads)
        sim_acquire(sim_clock_of(variable));
    if (order != memory_order_relaxed && writes)
        sim_release(sim_clock_of(variable));
}

void __tsan_atomic_thread_fence(int order)
{
    use_atomic(CALLER, NULL, order, true, true);
}

void __tsan_atomic_signal_fence(int order)
{
}

#define UPDATE(bits, name, new)                                                    \
    uint##bits##_t __tsan_atomic##bits##_##name(volatile uint##bits##_t *variable, \
                                                uint##bits##_t value, int order)   \
    {                                                                              \
        use_atomic(CALLER, variable, order, true, true);                           \
        uint##bits##_t old = *variable;                                            \
        *variable = (uint##bits##_t)(new);                                         \
        return old;                                                                \
    }
#define COMPARE(bits, name, type, wanted, result)                                        \
    uint##bits##_t __tsan_atomic##bits##_compare_exchange_##name(                        \
        volatile uint##bits##_t *variable, type expected, uint##bits##_t new, int order) \
    {                                                                                    \
        use_atomic(CALLER, variable, order, true, true);                                 \
        bool is_equal = *variable == (wanted);                                           \
        (wanted) = *variable;                                                            \
        *variable = is_equal ? new : *variable;                                          \
        return result;                                                                   \
    }
#define ATOMICS(bits)                                                                         \
    uint##bits##_t __tsan_atomic##bits##_load(volatile uint##bits##_t *variable, int order)   \
    {                                                                                         \
        use_atomic(CALLER, variable, order, true, false);                                     \
        return *variable;                                                                     \
    }                                                                                         \
    void __tsan_atomic##bits##_store(volatile uint##bits##_t *variable, uint##bits##_t value, \
                                     int order)                                               \
    {                                                                                         \
        use_atomic(CALLER, variable, order, false, true);                                     \
        *variable = value;                                                                    \
    }                                                                                         \
    UPDATE(bits, exchange, value)                                                             \
    UPDATE(bits, fetch_add, old + value)                                                      \
    UPDATE(bits, fetch_sub, old - value)                                                      \
    UPDATE(bits, fetch_and, (old & value))                                                    \
    UPDATE(bits, fetch_or, old | value)                                                       \
    UPDATE(bits, fetch_xor, old ^ value)                                                      \
    UPDATE(bits, fetch_nand, ~(old & value))                                                  \
    COMPARE(bits, strong, uint##bits##_t *, *expected, is_equal)                              \
    COMPARE(bits, weak, uint##bits##_t *, *expected, is_equal)                                \
    COMPARE(bits, val, uint##bits##_t, expected, expected)
ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)
