/* locks.c: the platform's locks and condition variables, on pthreads. */
#include <errno.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

#include "filesys/platform.h"

/* Where there is a choice, timed waits use the clock that nobody can set. */
#if _POSIX_CLOCK_SELECTION > 0
#define WAIT_CLOCK CLOCK_MONOTONIC
#else
#define WAIT_CLOCK CLOCK_REALTIME
#endif

/* pthread_rwlock_t favours one side or the other, so this one hands out tickets. */
struct fair_rwlock {
    pthread_mutex_t mutex; /* Guards the rest. */
    pthread_cond_t changed;
    unsigned next_ticket;
    unsigned next_served;
    unsigned readers;
    bool has_writer;
};

_Static_assert(sizeof(pthread_mutex_t) <= sizeof(struct platform_lock), "too little room");
_Static_assert(sizeof(pthread_cond_t) <= sizeof(struct platform_cond), "too little room");
_Static_assert(sizeof(struct fair_rwlock) <= sizeof(struct platform_rwlock), "too little room");

void platform_lock_init(struct platform_lock *lock, const char *name)
{
    pthread_mutex_init((pthread_mutex_t *)lock, NULL);
}

void platform_lock_acquire(struct platform_lock *lock)
{
    pthread_mutex_lock((pthread_mutex_t *)lock);
}

void platform_lock_release(struct platform_lock *lock)
{
    pthread_mutex_unlock((pthread_mutex_t *)lock);
}

void platform_cond_init(struct platform_cond *condition, const char *name)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
#if _POSIX_CLOCK_SELECTION > 0
    pthread_condattr_setclock(&attributes, WAIT_CLOCK);
#endif
    pthread_cond_init((pthread_cond_t *)condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void platform_cond_wait(struct platform_cond *condition, struct platform_lock *lock)
{
    pthread_cond_wait((pthread_cond_t *)condition, (pthread_mutex_t *)lock);
}

bool platform_cond_wait_ms(struct platform_cond *condition, struct platform_lock *lock, unsigned ms)
{
    struct timespec end;
    clock_gettime(WAIT_CLOCK, &end);
    int64_t nanoseconds = end.tv_nsec + (int64_t)ms * 1000000;
    end.tv_sec += nanoseconds / 1000000000;
    end.tv_nsec = nanoseconds % 1000000000;
    return pthread_cond_timedwait((pthread_cond_t *)condition, (pthread_mutex_t *)lock, &end) !=
           ETIMEDOUT;
}

void platform_cond_broadcast(struct platform_cond *condition)
{
    pthread_cond_broadcast((pthread_cond_t *)condition);
}

void platform_rwlock_init(struct platform_rwlock *room, const char *name)
{
    struct fair_rwlock *lock = (struct fair_rwlock *)room;
    *lock = (struct fair_rwlock){0};
    pthread_mutex_init(&lock->mutex, NULL);
    pthread_cond_init(&lock->changed, NULL);
}

void platform_rwlock_acquire(struct platform_rwlock *room, bool exclusive)
{
    struct fair_rwlock *lock = (struct fair_rwlock *)room;
    pthread_mutex_lock(&lock->mutex);
    unsigned ticket = lock->next_ticket++;
    while (ticket != lock->next_served || lock->has_writer || (exclusive && lock->readers > 0))
        pthread_cond_wait(&lock->changed, &lock->mutex);
    lock->next_served++;
    if (exclusive) {
        lock->has_writer = true;
    } else {
        lock->readers++;
        pthread_cond_broadcast(&lock->changed); /* The next in line may be a reader too. */
    }
    pthread_mutex_unlock(&lock->mutex);
}

void platform_rwlock_release(struct platform_rwlock *room, bool exclusive)
{
    struct fair_rwlock *lock = (struct fair_rwlock *)room;
    pthread_mutex_lock(&lock->mutex);
    if (exclusive)
        lock->has_writer = false;
    else
        lock->readers--;
    if (lock->readers == 0)
        pthread_cond_broadcast(&lock->changed);
    pthread_mutex_unlock(&lock->mutex);
}
