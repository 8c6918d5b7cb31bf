#include "kernel/syscall/dispatch.h"

#include "kernel/process/fault.h"
#include "kernel/syscall/classic_calls.h"
#include "kernel/syscall/extended_calls.h"

static const struct call *find_call(uint32_t number)
{
    const struct call *call = number < SYSX_FIRST ? classic_call(number) : extended_call(number);
    if (!call)
        fault_kill("there is no system call %u", number);
    return call;
}

void handle_system_call(struct interrupt_frame *frame)
{
    const uint32_t *number = user_input(frame->esp, sizeof *number);
    const struct call *call = find_call(*number);
    const uint32_t *args =
        user_input(frame->esp + sizeof *number, call->argument_count * sizeof *args);

    /* A time slice that runs out during the call ends after it, when the thread holds nothing. */
    thread_current()->in_system_call = true;
    frame->eax = call->handler(args);
    thread_current()->in_system_call = false;
    preemption_point();
}
