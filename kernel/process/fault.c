#include "kernel/process/fault.h"

#include "kernel/console/console.h"
#include "kernel/process/process.h"

void fault_kill(const char *format, ...)
{
    if (!classic_console) {
        va_list arguments;
        va_start(arguments, format);
        console_acquire();
        console_fresh_line();
        printf("%s: killed: ", process_current()->name);
        vprintf(format, arguments);
        putchar('\n');
        console_release();
        va_end(arguments);
    }
    process_exit(STATUS_KILLED);
}

void handle_user_fault(struct interrupt_frame *frame)
{
    uintptr_t address = interrupt_fault_address();
    interrupts_enable();
    if (frame->vector != VECTOR_PAGE_FAULT)
        fault_kill("exception %u at eip %#010x", frame->vector, frame->eip);
    if (!image_grow_stack(&process_current()->image, address, frame->esp))
        fault_kill("page fault on address %#010x at eip %#010x", address, frame->eip);
}
