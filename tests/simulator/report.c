#include <signal.h>
#include <stdarg.h>
#include <sys/time.h>

#include "tests/simulator/simulator.h"

enum { CALLS_SHOWN = 6, SIGNAL_STACK_SIZE = 128 * 1024 };

bool sim_tells_story;
void (*sim_before_telling)(void);
void (*sim_logger)(const char *message);

void platform_log(const char *message)
{
    sim_logger ? sim_logger(message) : (void)puts(message);
}

static void start_line(void)
{
    if (sim_before_telling)
        sim_before_telling();
}

void sim_tell(const char *format, ...)
{
    if (!sim_tells_story)
        return;
    start_line();
    va_list arguments;
    va_start(arguments, format);
    printf("     %s ", sim_current->name);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static const char *name_in(const struct link *calls)
{
    while (calls->parent)
        calls = calls->parent;
    return (const char *)calls->key;
}

void sim_print_place(uintptr_t place, const struct link *calls, const struct link *locks)
{
    start_line();
    if (place)
        printf("       at {%#zx}\n", (size_t)place);
    for (unsigned shown = 0; calls->parent && shown < CALLS_SHOWN; calls = calls->parent, shown++)
        printf("       %s {%#zx}\n", place || shown ? "from" : "at", (size_t)calls->key);
    printf("       holding%s", locks ? ":" : " no lock");
    for (; locks; locks = locks->parent)
        printf(" %s%s", (const char *)locks->key, locks->parent ? "," : "");
    putchar('\n');
}

void sim_report_accesses(const char *what, const char *why, struct sim_access earlier,
                         struct sim_access later)
{
    static const char *const verbs[] = {"reads", "writes", "frees"};
    start_line();
    printf("%s %s some memory\n", name_in(earlier.calls), verbs[earlier.kind]);
    sim_print_place(earlier.place, earlier.calls, earlier.locks);
    printf("and then %s %s it%s\n", name_in(later.calls), verbs[later.kind], why);
    sim_print_place(later.place, later.calls, later.locks);
    test_stop("%s: %s %s at {%#zx}, and %s %s at {%#zx}", what, name_in(earlier.calls),
              verbs[earlier.kind], (size_t)earlier.place, name_in(later.calls), verbs[later.kind],
              (size_t)later.place);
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
    start_line();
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
    start_line();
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
    sim_start_watchdog();
}

void sim_start_watchdog(void)
{
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){{.tv_sec = 1}, {.tv_sec = 1}}, NULL);
}
