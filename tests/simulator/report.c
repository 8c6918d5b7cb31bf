#include <signal.h>
#include <stdarg.h>
#include <sys/time.h>

#include "tests/simulator/simulator.h"

enum { CALLS_SHOWN = 6, STORY_LINES_MAX = 40, SIGNAL_STACK_SIZE = 128 * 1024 };

bool sim_tells_story;

void sim_tell(const char *format, ...)
{
    static unsigned lines;
    if (!sim_tells_story || ++lines > STORY_LINES_MAX)
        return;
    va_list arguments;
    va_start(arguments, format);
    printf("%3u. %s ", lines, sim_current->name);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

const char *sim_name_in(const struct link *calls)
{
    while (calls->parent)
        calls = calls->parent;
    return (const char *)calls->key;
}

void sim_print_place(uintptr_t place, const struct link *calls, const struct link *locks)
{
    if (place)
        printf("       at {%#zx}\n", (size_t)place);
    for (unsigned shown = 0; calls->parent && shown < CALLS_SHOWN; calls = calls->parent, shown++)
        printf("       %s {%#zx}\n", place || shown ? "from" : "at", (size_t)calls->key);
    printf("       holding%s", locks ? ":" : " no lock");
    for (; locks; locks = locks->parent)
        printf(" %s%s", (const char *)locks->key, locks->parent ? "," : "");
    putchar('\n');
}

static void print_takers(const void *lock, const char *name)
{
    for (const struct platform_thread *at = sim_threads; at < sim_threads + sim_threads_used; at++)
        for (unsigned i = 0; i < at->taken_count; i++)
            if (at->taken[i].lock == lock) {
                printf("    %s took the lock \"%s\", and still holds it\n", at->name, name);
                sim_print_place(0, at->taken[i].calls, at->locks);
            }
}

void sim_report_hang(const char *why)
{
    for (const struct platform_thread *at = sim_threads; at < sim_threads + sim_threads_used;
         at++) {
        if (!at->exists || at->has_ended || !at->calls->parent)
            continue;
        printf("%s %s%s\n", at->name, at->channel ? "waits for: " : "is running",
               at->channel ? at->awaited : "");
        sim_print_place(0, at->calls, at->locks);
        print_takers(at->channel, at->awaited);
    }
    test_stop("hang: %s", why);
}

/* A loop that touches no memory makes no steps, so only the host's clock can end it. */
static void on_signal(int number)
{
    static uint64_t steps_then;
    bool has_moved = sim_steps != steps_then || !sim_is_in_filesys();
    steps_then = sim_steps;
    if (number == SIGVTALRM && has_moved)
        return;
    if (number == SIGVTALRM)
        sim_report_hang("a call seems to loop for ever");
    printf("%s was in the function that is called\n", sim_current->name);
    sim_print_place(0, sim_current->calls, sim_current->locks);
    test_stop("panic: %s", number == SIGABRT ? "an assertion failed" : strsignal(number));
}

void sim_catch_signals(void)
{
    static char stack[SIGNAL_STACK_SIZE];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGVTALRM};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESTART};
    for (unsigned i = 0; i < sizeof signals / sizeof signals[0]; i++)
        sigaction(signals[i], &action, NULL);
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){{.tv_sec = 1}, {.tv_sec = 1}}, NULL);
}
