#include "kernel/process/fault.h"

#include "devices/terminal/serial.h"
#include "kernel/console/console.h"
#include "kernel/process/process.h"

/* The launcher reads the third serial port, and shows its lines on standard error. */
static void tell_launcher(const char *line)
{
    if (!serial_exists(COM3))
        return;
    serial_init(COM3);
    for (; *line; line++)
        serial_put(COM3, *line);
    serial_drain(COM3);
}

void fault_kill(const char *format, ...)
{
    char reason[80], line[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    snprintf(line, sizeof line, "%.64s: killed: %s\n", process_current()->name, reason);

    console_acquire();
    if (classic_console) {
        tell_launcher(line);
    } else {
        console_fresh_line();
        printf("%s", line);
    }
    console_release();
    process_exit(STATUS_KILLED);
}

static const char *meaning_of(unsigned vector)
{
    switch (vector) {
    case VECTOR_DIVISION:
        return " (a division by zero)";
    case VECTOR_BAD_INSTRUCTION:
        return " (an unknown instruction, or one of SSE)";
    case VECTOR_PROTECTION:
        return " (a forbidden instruction or segment)";
    case VECTOR_FPU_ERROR:
        return " (a floating-point error)";
    default:
        return "";
    }
}

void handle_user_fault(struct interrupt_frame *frame)
{
    if (frame->vector == VECTOR_FPU_OFF) {
        fpu_begin(&thread_current()->fpu);
        return;
    }
    uintptr_t address = interrupt_fault_address();
    interrupts_enable();
    if (frame->vector != VECTOR_PAGE_FAULT)
        fault_kill("exception %u at eip %#010x%s", frame->vector, frame->eip,
                   meaning_of(frame->vector));
    if (!image_grow_stack(&process_current()->image, address, frame->esp))
        fault_kill("page fault on address %#010x at eip %#010x", address, frame->eip);
}
