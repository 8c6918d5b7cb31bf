#include "kernel/cpu/interrupt.h"

#include "kernel/cpu/layout.h"
#include "kernel/cpu/pic.h"
#include "kernel/cpu/segments.h"
#include "kernel/panic/panic.h"
#include "kernel/threads/scheduler.h"

enum {
    GATE_TASK = 0x85,
    GATE_INTERRUPT = 0x8e,   /* Turns interrupts off. */
    GATE_SYSTEM_CALL = 0xef, /* Leaves them on, and user code may pass. */
    VECTOR_NMI = 2,
};

extern const uintptr_t interrupt_stubs[VECTOR_COUNT];

bool interrupt_in_irq;

static uint64_t gates[VECTOR_COUNT];
static interrupt_handler *system_call_handler, *user_fault_handler;
static struct {
    void (*run)(void *context);
    void *context;
} irq_handlers[IRQ_COUNT];

static uint64_t gate(uint64_t type, uint64_t selector, uint64_t address)
{
    return (address & 0xffff) | selector << 16 | type << 40 | (address >> 16) << 48;
}

void interrupt_init(void)
{
    for (unsigned vector = 0; vector < VECTOR_COUNT; vector++)
        gates[vector] = gate(vector == VECTOR_SYSTEM_CALL ? GATE_SYSTEM_CALL : GATE_INTERRUPT,
                             KERNEL_CODE, interrupt_stubs[vector]);
    gates[VECTOR_DOUBLE_FAULT] = gate(GATE_TASK, DOUBLE_FAULT_TASK, 0);
    struct table_register table = {sizeof gates - 1, gates};
    __asm__ volatile("lidt %0" : : "m"(table) : "memory");
    pic_init(VECTOR_FIRST_IRQ);
}

void interrupt_set_system_call_handler(interrupt_handler *handler)
{
    system_call_handler = handler;
}

void interrupt_set_user_fault_handler(interrupt_handler *handler)
{
    user_fault_handler = handler;
}

void interrupt_set_irq_handler(unsigned irq, void (*handler)(void *context), void *context)
{
    bool were_on = interrupts_disable();
    irq_handlers[irq].run = handler;
    irq_handlers[irq].context = context;
    pic_unmask(irq);
    interrupts_restore(were_on);
}

static void handle_irq(unsigned irq)
{
    if (!pic_acknowledge(irq))
        return;
    interrupt_in_irq = true;
    irq_handlers[irq].run(irq_handlers[irq].context);
    interrupt_in_irq = false;
    scheduler_after_interrupt();
}

_Noreturn static void kernel_fault(const struct interrupt_frame *frame)
{
    if (frame->vector == VECTOR_PAGE_FAULT)
        panic_at(frame->eip, frame->ebp, "page fault on address %#010x", interrupt_fault_address());
    panic_at(frame->eip, frame->ebp, "exception %u, with error code %#x", frame->vector,
             frame->error_code);
}

void interrupt_dispatch(struct interrupt_frame *frame)
{
    if (frame->vector == VECTOR_SYSTEM_CALL)
        system_call_handler(frame);
    else if (frame->vector >= VECTOR_FIRST_IRQ)
        handle_irq(frame->vector - VECTOR_FIRST_IRQ);
    else if (interrupt_came_from_user(frame) && frame->vector != VECTOR_NMI)
        user_fault_handler(frame);
    else
        kernel_fault(frame);
}

void interrupt_enter_user(uintptr_t eip, uintptr_t esp)
{
    struct interrupt_frame frame = {.eip = eip,
                                    .cs = USER_CODE,
                                    .eflags = EFLAGS_ALWAYS | EFLAGS_INTERRUPTS,
                                    .esp = esp,
                                    .ss = USER_DATA};
    __asm__ volatile("mov %0, %%esp; jmp interrupt_return" : : "r"(&frame) : "memory");
    __builtin_unreachable();
}
