/* dispatch.c: from `int $0x30` to the call's handler. */
#include "kernel/process/fault.h"
#include "kernel/syscall/calls.h"

void handle_system_call(struct interrupt_frame *frame)
{
    const uint32_t *number = user_input(frame->esp, sizeof *number);
    const struct call *call = *number < SYSX_FIRST ? classic_call(*number) : extended_call(*number);
    if (!call)
        fault_kill("there is no system call %u", *number);
    const uint32_t *args =
        user_input(frame->esp + sizeof *number, call->argument_count * sizeof *args);

    /* A time slice that runs out during the call ends after it, when the thread holds nothing. */
    thread_current()->in_system_call = true;
    frame->eax = call->handler(args);
    thread_current()->in_system_call = false;
    preemption_point();
}
