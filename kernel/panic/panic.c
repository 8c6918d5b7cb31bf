#include "kernel/panic/panic.h"

#include <assert.h>

#include "devices/terminal/terminal.h"
#include "kernel/cpu/interrupt.h"
#include "kernel/cpu/paging.h"
#include "kernel/panic/stop.h"

enum { BACKTRACE_MAX = 32 };

const char *panic_thread_name = "idle";

/* The two words at a function's frame pointer, ebp.  They link the frames of a stack. */
struct stack_frame {
    uintptr_t caller_frame;
    uintptr_t return_address;
};

static bool is_readable(uintptr_t frame)
{
    return frame >= KERNEL_BASE && frame <= UINT32_MAX - sizeof(struct stack_frame) &&
           paging_is_mapped(frame) && paging_is_mapped(frame + sizeof(struct stack_frame) - 1);
}

void print_backtrace(uintptr_t eip, uintptr_t frame)
{
    terminal_printf("Backtrace:");
    if (eip)
        terminal_printf(" %#x", eip);
    for (unsigned depth = 0; depth < BACKTRACE_MAX && is_readable(frame); depth++) {
        const struct stack_frame *saved = (const struct stack_frame *)frame;
        if (saved->return_address >= KERNEL_BASE)
            terminal_printf(" %#x", saved->return_address - 1);
        frame = saved->caller_frame;
    }
    terminal_printf("\n");
}

/* Every panic ends here, once it is reported, so this is where GDB stops. */
_Noreturn __attribute__((noinline)) static void panic_stop(void)
{
    machine_stop(OUTCOME_PANIC);
}

_Noreturn static void report(uintptr_t eip, uintptr_t frame, const char *format, va_list arguments)
{
    static bool panicking;
    interrupts_disable();
    if (!panicking) { /* A second panic means that the report itself has faulted. */
        panicking = true;
        terminal_fresh_line();
        terminal_printf("Kernel PANIC in thread %s: ", panic_thread_name);
        terminal_vprintf(format, arguments);
        terminal_printf("\n");
        print_backtrace(eip, frame);
    }
    panic_stop();
}

void panic(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(0, (uintptr_t)__builtin_frame_address(0), format, arguments);
}

void panic_at(uintptr_t eip, uintptr_t frame, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(eip, frame, format, arguments);
}

void assertion_failed(const char *condition, const char *file, int line)
{
    panic("%s:%d: assertion `%s' failed", file, line, condition);
}
