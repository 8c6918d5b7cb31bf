/* Threads, sleep and the things that they wait on. */
#include "devices/clock/rtc.h"
#include "devices/clock/timer.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/threads/sync.h"
#include "tests/fs/helpers.h"

static struct lock lock;
static struct condition condition;
static struct semaphore semaphore;
static struct rwlock rwlock;
static volatile unsigned counter;
static char order[16];

static void note(char event)
{
    bool were_on = interrupts_disable();
    order[strlen(order)] = event;
    interrupts_restore(were_on);
}

static size_t waiting_on(const struct wait_queue *queue)
{
    bool were_on = interrupts_disable();
    size_t count = list_length(&queue->threads);
    interrupts_restore(were_on);
    return count;
}

static void spin_for_turn(unsigned id)
{
    while (counter != 2 - id)
        continue;
    counter++;
}

TEST(kernel, spinning_threads_are_preempted, .bare = true)
{
    test_in_parallel(3, spin_for_turn);
    CHECK_EQ(counter, 3);
}

static void sleep_and_count(unsigned id)
{
    uint64_t start = timer_ticks();
    thread_sleep_ms(30 * id);
    CHECK(timer_ticks() > start + 3 * id);
    counter += id;
}

TEST(kernel, sleep_blocks_for_long_enough, .bare = true)
{
    test_in_parallel(4, sleep_and_count);
    CHECK_EQ(counter, 6);
    struct test_thread *thread = test_spawn(sleep_and_count, 20);
    struct thread *sleeper = LIST_ITEM(all_threads.previous, struct thread, all_link);
    WAIT_UNTIL(sleeper->state == THREAD_BLOCKED);
    test_join(thread);
}

static void add_under_lock(unsigned id)
{
    for (unsigned i = 0; i < 500; i++) {
        lock_acquire(&lock);
        unsigned old = counter;
        if (i % 7 == id)
            thread_yield();
        counter = old + 1;
        lock_release(&lock);
    }
}

TEST(kernel, lock_excludes, .bare = true, .options = "-seed=3")
{
    lock_init(&lock, "test");
    test_in_parallel(8, add_under_lock);
    CHECK_EQ(counter, 8 * 500);
}

static void note_under_lock(unsigned event)
{
    lock_acquire(&lock);
    note((char)event);
    lock_release(&lock);
}

TEST(kernel, lock_waiter_does_not_starve, .bare = true)
{
    lock_init(&lock, "test");
    lock_acquire(&lock);
    struct test_thread *waiter = test_spawn(note_under_lock, 'w');
    unsigned overtakings = 0;
    for (; !order[0]; overtakings++) {
        WAIT_UNTIL(waiting_on(&lock.waiters) == 1);
        lock_release(&lock);
        lock_acquire(&lock);
    }
    lock_release(&lock);
    test_join(waiter);
    CHECK_RANGE(overtakings, 1, 2);
}

static void down_once(unsigned unused)
{
    semaphore_down(&semaphore);
}

TEST(kernel, semaphore_counts_and_times_out, .bare = true)
{
    semaphore_init(&semaphore, "test", 2);
    CHECK(semaphore_down_ms(&semaphore, 0) && semaphore_down_ms(&semaphore, 20));
    CHECK(!semaphore_down_ms(&semaphore, 0) && !semaphore_down_ms(&semaphore, 20));
    struct test_thread *waiter = test_spawn(down_once, 0);
    WAIT_UNTIL(waiting_on(&semaphore.waiters) == 1);
    semaphore_up(&semaphore);
    CHECK(!semaphore_down_ms(&semaphore, 0));
    test_join(waiter);
}

static void await_turn(unsigned id)
{
    lock_acquire(&lock);
    while (counter != 4 - id)
        condition_wait(&condition, &lock);
    note((char)('0' + id));
    counter++;
    condition_broadcast(&condition);
    lock_release(&lock);
}

TEST(kernel, condition_orders_threads, .bare = true)
{
    lock_init(&lock, "test");
    condition_init(&condition, "test");
    test_in_parallel(5, await_turn);
    CHECK_TEXT(order, "43210");

    counter = 0;
    struct test_thread *waiter = test_spawn(await_turn, 3);
    WAIT_UNTIL(waiting_on(&condition.waiters) == 1);
    lock_acquire(&lock);
    counter = 1;
    condition_signal(&condition);
    CHECK_EQ(waiting_on(&condition.waiters), 0);
    lock_release(&lock);
    test_join(waiter);
    lock_acquire(&lock);
    CHECK(!condition_wait_ms(&condition, &lock, 10) && lock_is_mine(&lock));
    lock_release(&lock);
}

static void enter_rwlock(unsigned kind)
{
    rwlock_acquire(&rwlock, kind == 'W');
    note((char)kind);
    if (kind == 'r') /* These two must be inside together. */
        WAIT_UNTIL(strstr(order, "rr"));
    rwlock_release(&rwlock, kind == 'W');
}

TEST(kernel, rwlock_is_first_come_first_served, .bare = true)
{
    static const char arrivals[] = "WrrWR";
    struct test_thread *threads[5];
    rwlock_init(&rwlock, "test");
    rwlock_acquire(&rwlock, false);
    for (unsigned i = 0; i < 5; i++) {
        threads[i] = test_spawn(enter_rwlock, arrivals[i]);
        WAIT_UNTIL(waiting_on(&rwlock.waiters) == i + 1);
    }
    rwlock_release(&rwlock, false);
    for (unsigned i = 0; i < 5; i++)
        test_join(threads[i]);
    CHECK_TEXT(order, arrivals);
}

static void move_into_b(void *unused)
{
    CHECK_OK(fs_chdir(&thread_current()->directory, "b"));
    CHECK_OK(fs_create(thread_current()->directory, "theirs", 0));
}

TEST(kernel, each_thread_has_its_own_directory)
{
    CHECK_OK(fs_mkdir(ROOT, "a"));
    CHECK_OK(fs_mkdir(ROOT, "a/b"));
    CHECK_OK(fs_chdir(&thread_current()->directory, "a"));
    thread_join(thread_create("mover", move_into_b, NULL));
    CHECK_OK(fs_create(thread_current()->directory, "mine", 0));
    CHECK(exists("a/b/theirs") && exists("a/mine"));
}

TEST(kernel, calendar_is_right, .bare = true)
{
    CHECK_EQ(rtc_date_to_seconds(1970, 1, 1), 0);
    CHECK_EQ(rtc_date_to_seconds(2000, 3, 1), 951868800);
    CHECK_EQ(rtc_date_to_seconds(2100, 3, 1), 4107542400);
    rtc_init(); /* Tests start at a fixed time. */
    CHECK_RANGE(platform_now().seconds, rtc_date_to_seconds(2024, 1, 1), 4107542400);
}
