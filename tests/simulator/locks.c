/* locks.c: a lock is a readers-writer lock that only writers use.  Threads get either in the order
   in which they asked, as in the kernel. */
#include "tests/simulator/simulator.h"

struct lock {
    const char *name;
    const struct platform_thread *writer;
    unsigned readers, next_ticket, now_serving;
    bool is_for_tests; /* Such a lock must not order the file system's accesses, or hide races. */
};
_Static_assert(sizeof(struct lock) <= sizeof(struct platform_lock), "it fits its room");

bool sim_tests_take_no_locks;

/* Writers release the first clock, and readers the second, so that readers are not ordered. */
static struct vector_clock *clock_of(const struct lock *lock, bool exclusive)
{
    return sim_clock_of((const char *)lock + !exclusive);
}

static void init(struct lock *lock, const char *name)
{
    *lock = (struct lock){.name = name,
                          .is_for_tests = !sim_tests_take_no_locks && !sim_is_in_filesys()};
    if (sim_race_policy != RACES_IGNORED)
        *clock_of(lock, true) = *clock_of(lock, false) = (struct vector_clock){0};
}

static const char *name_of(const struct lock *lock)
{
    return lock->name ? lock->name : "unnamed";
}

static void acquire(uintptr_t place, struct lock *lock, bool exclusive)
{
    if (!lock->is_for_tests) {
        sim_switch_point(place, "acquires the lock", name_of(lock));
        sim_access(place, lock, 1, ACCESS_READ); /* It may have been freed. */
    }
    unsigned ticket = lock->next_ticket++;
    sim_current->calls = sim_link(sim_current->calls, place); /* For a report of deadlock. */
    for (unsigned waits = 0;
         lock->now_serving != ticket || lock->writer || (exclusive && lock->readers); waits++) {
        if (waits == 0)
            sim_tell("waits for the lock %s", name_of(lock));
        sim_wait(lock, name_of(lock), FOREVER);
    }
    if (sim_current->taken_count < SIM_TAKEN_MAX)
        sim_current->taken[sim_current->taken_count++] = (struct taken){lock, sim_current->calls};
    sim_current->calls = sim_current->calls->parent;
    lock->now_serving++;
    lock->writer = exclusive ? sim_current : NULL;
    lock->readers += !exclusive;
    if (lock->is_for_tests)
        return;
    if (!exclusive)
        sim_wake(lock); /* The next in line may be a reader too. */
    sim_current->locks = sim_link(sim_current->locks, (uintptr_t)name_of(lock));
    if (sim_race_policy == RACES_IGNORED)
        return;
    sim_acquire(clock_of(lock, true));
    if (exclusive)
        sim_acquire(clock_of(lock, false));
}

static struct link *without(struct link *locks, uintptr_t name)
{
    if (!locks || locks->key == name)
        return locks ? locks->parent : NULL;
    return sim_link(without(locks->parent, name), locks->key);
}

static void let_go(uintptr_t place, struct lock *lock, bool exclusive)
{
    if (exclusive ? lock->writer != sim_current : lock->readers == 0) {
        sim_print_place(place, sim_current->calls, sim_current->locks);
        test_stop("%s releases the lock %s, which it does not hold, at {%#zx}", sim_current->name,
                  name_of(lock), (size_t)place);
    }
    for (size_t i = sim_current->taken_count; i-- > 0;) {
        if (sim_current->taken[i].lock == lock) {
            sim_current->taken[i] = sim_current->taken[--sim_current->taken_count];
            break;
        }
    }
    lock->writer = NULL;
    lock->readers -= !exclusive;
    sim_wake(lock);
    if (lock->is_for_tests)
        return;
    sim_current->locks = without(sim_current->locks, (uintptr_t)name_of(lock));
    if (sim_race_policy != RACES_IGNORED)
        sim_release(clock_of(lock, exclusive));
}

/* Where schedules are tried one by one, this is no switch point.  Without a race, other threads
   can do nothing here that they cannot do at the next one. */
static void release(uintptr_t place, struct lock *lock, bool exclusive)
{
    if (!lock->is_for_tests && !sim_preempts)
        sim_switch_point(place, "releases the lock", name_of(lock));
    let_go(place, lock, exclusive);
}

static bool wait_for(uintptr_t place, struct platform_cond *cond, struct lock *lock, uint32_t ms)
{
    let_go(place, lock, true);
    sim_current->calls = sim_link(sim_current->calls, place);
    bool was_woken = sim_wait(cond, cond->room[0] ? (const char *)cond->room[0] : "unnamed", ms);
    sim_current->calls = sim_current->calls->parent;
    acquire(place, lock, true);
    return was_woken;
}

void platform_lock_init(struct platform_lock *lock, const char *name)
{
    init((struct lock *)lock, name);
}

void platform_lock_acquire(struct platform_lock *lock)
{
    acquire(CALLER, (struct lock *)lock, true);
}

void platform_lock_release(struct platform_lock *lock)
{
    release(CALLER, (struct lock *)lock, true);
}

void platform_rwlock_init(struct platform_rwlock *lock, const char *name)
{
    init((struct lock *)lock, name);
}

void platform_rwlock_acquire(struct platform_rwlock *lock, bool exclusive)
{
    acquire(CALLER, (struct lock *)lock, exclusive);
}

void platform_rwlock_release(struct platform_rwlock *lock, bool exclusive)
{
    release(CALLER, (struct lock *)lock, exclusive);
}

void platform_cond_init(struct platform_cond *cond, const char *name)
{
    cond->room[0] = (uintptr_t)name;
}

void platform_cond_wait(struct platform_cond *cond, struct platform_lock *lock)
{
    wait_for(CALLER, cond, (struct lock *)lock, FOREVER);
}

bool platform_cond_wait_ms(struct platform_cond *cond, struct platform_lock *lock, unsigned ms)
{
    return wait_for(CALLER, cond, (struct lock *)lock, ms);
}

void platform_cond_broadcast(struct platform_cond *cond)
{
    sim_wake(cond);
}
