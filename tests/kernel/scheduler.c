/* Convoys and starvation.  The tests count context switches, never time.  Those that count turn
   off any seed and the timer, which would add switches: the more, the slower the host is. */
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/ports.h"
#include "kernel/threads/sync.h"
#include "tests/fs/helpers.h"

static struct lock lock = LOCK_INITIALIZER(lock, "test");
static struct rwlock rwlock;
static struct condition condition;
static struct semaphore semaphore;
static volatile unsigned counter;

enum { THREADS = 16, USES = 2000 };

static void let_timer_interrupt(bool may)
{
    enum { PIC_MASK = 0x21, TIMER_LINE = 1 };
    port_write8(PIC_MASK, (port_read8(PIC_MASK) & ~TIMER_LINE) | (may ? 0 : TIMER_LINE));
}

/* The first thread stops once while it holds the lock, as for the disk, so the others queue up. */
static void use_lock_often(unsigned id)
{
    for (unsigned i = 0; i < USES; i++) {
        lock_acquire(&lock);
        if (id == 0 && i == 0)
            thread_yield();
        lock_release(&lock);
    }
}

static void use_rwlock_often(unsigned id)
{
    for (unsigned i = 0; i < USES; i++) {
        bool exclusive = (id + i) % 2 == 0;
        rwlock_acquire(&rwlock, exclusive);
        if (id == 0 && i == 0)
            thread_yield();
        rwlock_release(&rwlock, exclusive);
    }
}

static unsigned switches_during(void (*use_often)(unsigned))
{
    let_timer_interrupt(false);
    unsigned before = scheduler_switch_count();
    test_in_parallel(THREADS, use_often);
    unsigned switches = scheduler_switch_count() - before;
    let_timer_interrupt(true);
    return switches;
}

/* A convoy costs a switch for each use. */
TEST(kernel, locks_form_no_convoy, .bare = true)
{
    scheduler_set_seed(0);
    rwlock_init(&rwlock, "test");
    CHECK_RANGE(switches_during(use_lock_often), THREADS, THREADS * USES / 20);
    CHECK_RANGE(switches_during(use_rwlock_often), THREADS, THREADS * USES / 20);
}

static void count_under_rwlock(unsigned exclusive)
{
    rwlock_acquire(&rwlock, exclusive);
    counter++;
    rwlock_release(&rwlock, exclusive);
}

TEST(kernel, rwlock_waiter_is_overtaken_once_at_most, .bare = true)
{
    rwlock_init(&rwlock, "test");
    for (unsigned exclusive = 0; exclusive <= 1; exclusive++) {
        counter = 0;
        rwlock_acquire(&rwlock, true);
        struct test_thread *waiter = test_spawn(count_under_rwlock, exclusive);
        unsigned releases = 0;
        for (; counter == 0; releases++) {
            WAIT_UNTIL(wait_queue_first(&rwlock.waiters));
            rwlock_release(&rwlock, true);
            rwlock_acquire(&rwlock, true);
        }
        rwlock_release(&rwlock, true);
        test_join(waiter);
        CHECK_RANGE(releases, 1, 2);
    }
}

enum { SPINNERS = 4, EXCHANGES = 200 };
static volatile bool spinning, has_spun;

static void spin_while_asked(unsigned unused)
{
    for (; spinning; thread_yield())
        has_spun = true;
}

static void answer_while_spinning(unsigned unused)
{
    for (semaphore_down(&semaphore); spinning; semaphore_down(&semaphore)) {
        lock_acquire(&lock);
        counter++;
        condition_signal(&condition);
        lock_release(&lock);
    }
}

static void exchange(void)
{
    lock_acquire(&lock);
    unsigned old = counter;
    semaphore_up(&semaphore);
    while (counter == old)
        condition_wait(&condition, &lock);
    lock_release(&lock);
}

TEST(kernel, woken_threads_pass_those_that_compute, .bare = true)
{
    scheduler_set_seed(0);
    condition_init(&condition, "test");
    semaphore_init(&semaphore, "test", 0);
    spinning = true;
    struct test_thread *threads[SPINNERS + 1];
    for (unsigned i = 0; i <= SPINNERS; i++)
        threads[i] = test_spawn(i < SPINNERS ? spin_while_asked : answer_while_spinning, 0);

    /* An exchange takes two switches.  It would take six if a woken thread waited for a round. */
    let_timer_interrupt(false);
    unsigned before = scheduler_switch_count();
    for (unsigned i = 0; i < EXCHANGES; i++)
        exchange();
    CHECK_RANGE(scheduler_switch_count() - before, EXCHANGES, 4 * EXCHANGES);
    let_timer_interrupt(true);

    /* Two threads that keep waking each other must not starve the rest. */
    for (has_spun = false; !has_spun;)
        exchange();

    spinning = false;
    semaphore_up(&semaphore);
    for (unsigned i = 0; i <= SPINNERS; i++)
        test_join(threads[i]);
}

static void count_once(unsigned unused)
{
    counter++;
}

TEST(kernel, lock_holder_may_finish_but_not_run_for_ever, .bare = true)
{
    scheduler_set_seed(0);
    /* The slice is used up by hand, with the timer off, so the host's speed plays no part. */
    let_timer_interrupt(false);
    lock_acquire(&lock);
    bool were_on = interrupts_disable();
    struct test_thread *other = test_spawn(count_once, 0);
    thread_current()->ticks_used = 2;
    preemption_pending = true;
    scheduler_after_interrupt();
    unsigned count_while_held = counter;
    interrupts_restore(were_on);
    lock_release(&lock);
    CHECK_EQ(count_while_held, 0);
    CHECK_EQ(counter, 1);
    let_timer_interrupt(true);
    test_join(other);

    lock_acquire(&lock);
    other = test_spawn(count_once, 0);
    while (counter < 2)
        continue;
    lock_release(&lock);
    test_join(other);
}

static void raise_after_two_naps(void *unused)
{
    thread_sleep_ms(30);
    thread_sleep_ms(30);
    semaphore_up(&semaphore);
}

TEST(kernel, waiting_for_a_daemon_is_no_deadlock, .bare = true)
{
    semaphore_init(&semaphore, "test", 0);
    struct thread *daemon = thread_create_daemon("napper", raise_after_two_naps, NULL);
    CHECK(daemon != NULL);
    semaphore_down(&semaphore);
    thread_join(daemon);
}
