/* planted.c: bugs on request, in the test kernel's shell: for practice with GDB, and for the tests
   of the launcher.  docs/debugging.md hunts the race. */
#include <assert.h>
#include <string.h>

#include "devices/terminal/terminal.h"
#include "filesys/fs.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/segments.h"
#include "kernel/panic/panic.h"
#include "kernel/shell/command.h"
#include "kernel/threads/sync.h"

static void run_pair(void (*run)(void *), void *first, void *second)
{
    struct thread *left = thread_create("left", run, first);
    struct thread *right = thread_create("right", run, second);
    assert(left && right);
    thread_join(left);
    thread_join(right);
}

/* ---- Two threads count in one file. ---- */

enum { ADDITIONS = 20 };

static uint32_t load_count(struct file *file)
{
    uint32_t count = 0;
    int result = file_read_at(file, &count, sizeof count, 0);
    assert(result >= 0);
    return count;
}

/* Not static, so that the compiler keeps it whole for GDB. */
void store_count(struct file *file, uint32_t count);
__attribute__((noinline)) void store_count(struct file *file, uint32_t count)
{
    int result = file_write_at(file, &count, sizeof count, 0);
    assert(result == sizeof count);
}

static void add_to_count(void *file)
{
    for (unsigned i = 0; i < ADDITIONS; i++)
        store_count(file, load_count(file) + 1);
}

static int race(void)
{
    struct file *file;
    int err = file_open(shell_directory(), "count",
                        OPEN_READ | OPEN_WRITE | OPEN_CREATE | OPEN_TRUNCATE, &file);
    if (err)
        return err;
    store_count(file, 0);
    run_pair(add_to_count, file, file);
    shell_printf("the count is %u of %u\n", load_count(file), 2 * ADDITIONS);
    file_close(file);
    return 0;
}

/* ---- Two threads take two locks. ---- */

static struct lock knife = LOCK_INITIALIZER(knife, "knife");
static struct lock fork = LOCK_INITIALIZER(fork, "fork");

static void dine(void *first)
{
    lock_acquire(first);
    while (!knife.holder || !fork.holder)
        thread_sleep_ms(1);
    lock_acquire(first == &knife ? &fork : &knife);
}

/* Nobody ever raises this semaphore, though write-behind keeps waking on the timer. */
static void wait_in_vain(void)
{
    struct semaphore forgotten;
    semaphore_init(&forgotten, "forgotten", 0);
    semaphore_down(&forgotten);
}

/* ---- The rest ---- */

_Noreturn static void spin(void)
{
    interrupts_disable();
    terminal_printf("spinning\n");
    for (;;)
        continue;
}

/* With no interrupt table, the processor cannot even report that it has none. */
static void lose_interrupt_table(void)
{
    struct table_register nothing = {0};
    __asm__ volatile("lidt %0; int3" : : "m"(nothing));
}

static int plant(int argc, char **argv)
{
    if (strcmp(argv[1], "race") == 0)
        return race();
    if (strcmp(argv[1], "deadlock") == 0)
        run_pair(dine, &knife, &fork);
    if (strcmp(argv[1], "wait") == 0)
        wait_in_vain();
    if (strcmp(argv[1], "panic") == 0)
        panic("as planted");
    if (strcmp(argv[1], "spin") == 0)
        spin();
    if (strcmp(argv[1], "reset") == 0)
        lose_interrupt_table();
    return SHELL_USAGE;
}
SHELL_FILE_COMMAND("plant", "race|deadlock|wait|panic|spin|reset", "run into a bug", plant);
