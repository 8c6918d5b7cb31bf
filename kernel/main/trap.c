#include "kernel/main/trap.h"

#include "kernel/cpu/segments.h"
#include "kernel/panic/panic.h"
#include "kernel/process/fault.h"
#include "kernel/process/process.h"
#include "kernel/syscall/calls.h"
#include "kernel/threads/scheduler.h"

extern const uintptr_t trap_entry_points[VECTOR_COUNT]; /* They are in trap_entry.S. */

/* The usual cause is a stack that has run into its guard page: the processor then has nowhere to
   push the frame of the page fault. */
_Noreturn static void double_fault(void)
{
    uintptr_t eip, ebp;
    segments_double_fault_origin(&eip, &ebp);
    bool is_overflow = interrupt_fault_address() >= STACKS_BASE;
    panic_at(eip, ebp, "%s", is_overflow ? "kernel stack overflow" : "double fault");
}

void trap_init(void)
{
    segments_init(double_fault);
    interrupt_init(trap_entry_points);
}

_Noreturn static void kernel_fault(const struct interrupt_frame *frame)
{
    if (frame->vector == VECTOR_PAGE_FAULT)
        panic_at(frame->eip, frame->ebp, "page fault on address %#010x", interrupt_fault_address());
    panic_at(frame->eip, frame->ebp, "exception %u, with error code %#x", frame->vector,
             frame->error_code);
}

void trap(struct interrupt_frame *frame)
{
    if (frame->vector == VECTOR_SYSTEM_CALL) {
        handle_system_call(frame);
    } else if (frame->vector >= VECTOR_FIRST_IRQ) {
        interrupt_handle_irq(frame->vector - VECTOR_FIRST_IRQ);
        scheduler_after_interrupt();
    } else if (interrupt_came_from_user(frame) && frame->vector != VECTOR_NMI) {
        handle_user_fault(frame);
    } else {
        kernel_fault(frame);
    }

    /* On its way back to user mode a process holds no lock, so this is where Ctrl-C ends it. */
    if (interrupt_came_from_user(frame) && process_is_interrupted()) {
        interrupts_enable();
        process_exit(STATUS_KILLED);
    }
}
