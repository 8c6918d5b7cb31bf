#include "write_behind.h"

static int (*sync_volume)(struct volume *);
static struct platform_thread *thread; /* Null unless write-behind is on. */
static unsigned period;                /* In milliseconds. */
static struct platform_lock lock;      /* Guards STOPPING. */
static struct platform_cond stop_asked;
static bool stopping;

/* Returns false if the thread should stop.  It sleeps on a condition, so that unmounting can wake
   it and need not wait for the rest of the period. */
static bool sleep_one_period(void)
{
    platform_lock_acquire(&lock);
    if (!stopping)
        platform_cond_wait_ms(&stop_asked, &lock, period);
    bool goes_on = !stopping;
    platform_lock_release(&lock);
    return goes_on;
}

static void sync_periodically(void *volume)
{
    while (sleep_one_period())
        if (sync_volume(volume) != 0)
            platform_log("write-behind could not sync");
}

int write_behind_start(int (*sync)(struct volume *), struct volume *volume, unsigned period_ms)
{
    platform_lock_init(&lock, "write-behind");
    platform_cond_init(&stop_asked, "write-behind stop");
    sync_volume = sync;
    period = period_ms;
    stopping = false;
    thread = platform_thread_start("write-behind", sync_periodically, volume);
    return thread ? 0 : -ENOMEM;
}

void write_behind_stop(void)
{
    if (!thread)
        return;
    platform_lock_acquire(&lock);
    stopping = true;
    platform_cond_broadcast(&stop_asked);
    platform_lock_release(&lock);
    platform_thread_join(thread);
    thread = NULL;
}
