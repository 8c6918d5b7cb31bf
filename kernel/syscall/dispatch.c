/* dispatch.c: from `int $0x30` to the call's handler. */
#include "kernel/cpu/interrupt.h"
#include "kernel/process/fault.h"
#include "kernel/syscall/calls.h"
#include "kernel/system/hooks.h"

static const struct call *find_call(uint32_t number)
{
    if (number < SYS_CLASSIC_END)
        return &classic_calls[number];
    if (number >= SYSX_FIRST && number < SYSX_END)
        return &extended_calls[number - SYSX_FIRST];
    fault_kill("there is no system call %u", number);
}

static void handle_system_call(struct interrupt_frame *frame)
{
    const uint32_t *number = user_input(frame->esp, sizeof *number);
    const struct call *call = find_call(*number);
    const uint32_t *args =
        user_input(frame->esp + sizeof *number, call->argument_count * sizeof *args);
    frame->eax = call->handler(args);
}

static void accept_system_calls(void)
{
    interrupt_set_system_call_handler(handle_system_call);
}
BOOT_HOOK(accept_system_calls);
