/* read_ahead.c: readers put sectors in a queue, and one thread takes them out and fetches them.

   A file may be deleted while its sector waits in the queue.  That does no harm: the cache holds
   the right bytes for any sector, whoever owns it by then. */
#include "read_ahead.h"

#include "cache.h"

enum { QUEUE_SIZE = 16 };

static struct platform_thread *thread; /* Null unless read-ahead is on. */
static struct platform_lock lock;      /* Guards the rest. */
static struct platform_cond has_work;
static sector_t queue[QUEUE_SIZE]; /* A ring of COUNT requests.  The oldest is at FIRST. */
static unsigned first, count;
static bool stopping;

void read_ahead_request(sector_t sector)
{
    if (!thread)
        return;
    platform_lock_acquire(&lock);
    if (count < QUEUE_SIZE) {
        queue[(first + count) % QUEUE_SIZE] = sector;
        count++;
        platform_cond_broadcast(&has_work);
    }
    platform_lock_release(&lock);
}

static void serve_requests(void *unused)
{
    platform_lock_acquire(&lock);
    while (!stopping) {
        if (count == 0) {
            platform_cond_wait(&has_work, &lock);
            continue;
        }
        sector_t sector = queue[first];
        first = (first + 1) % QUEUE_SIZE;
        count--;

        /* Readers must be able to add requests while this one waits for the disk. */
        platform_lock_release(&lock);
        cache_prefetch(sector);
        platform_lock_acquire(&lock);
    }
    platform_lock_release(&lock);
}

int read_ahead_start(void)
{
    platform_lock_init(&lock, "read-ahead");
    platform_cond_init(&has_work, "read-ahead work");
    count = 0;
    stopping = false;
    thread = platform_thread_start("read-ahead", serve_requests, NULL);
    return thread ? 0 : -ENOMEM;
}

void read_ahead_stop(void)
{
    if (!thread)
        return;
    platform_lock_acquire(&lock);
    stopping = true;
    platform_cond_broadcast(&has_work);
    platform_lock_release(&lock);
    platform_thread_join(thread);
    thread = NULL;
}
