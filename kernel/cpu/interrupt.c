#include "kernel/cpu/interrupt.h"

#include "kernel/cpu/pic.h"
#include "kernel/cpu/segments.h"

enum {
    GATE_TASK = 0x85,
    GATE_INTERRUPT = 0x8e,   /* Turns interrupts off. */
    GATE_SYSTEM_CALL = 0xef, /* Leaves them on, and user code may pass. */
};

bool interrupt_in_irq;

static uint64_t gates[VECTOR_COUNT];
static struct {
    void (*run)(void *context);
    void *context;
} irq_handlers[IRQ_COUNT];

/* Packs an entry of the table as the processor wants it, with the address in two halves. */
static uint64_t gate(uint64_t type, uint64_t selector, uint64_t address)
{
    return (address & 0xffff) | selector << 16 | type << 40 | (address >> 16) << 48;
}

void interrupt_init(const uintptr_t entry_points[VECTOR_COUNT])
{
    for (unsigned vector = 0; vector < VECTOR_COUNT; vector++)
        gates[vector] = gate(vector == VECTOR_SYSTEM_CALL ? GATE_SYSTEM_CALL : GATE_INTERRUPT,
                             KERNEL_CODE, entry_points[vector]);
    gates[VECTOR_DOUBLE_FAULT] = gate(GATE_TASK, DOUBLE_FAULT_TASK, 0);
    struct table_register table = {sizeof gates - 1, gates};
    __asm__ volatile("lidt %0" : : "m"(table) : "memory");
    pic_init(VECTOR_FIRST_IRQ);
}

void interrupt_set_irq_handler(unsigned irq, void (*handler)(void *context), void *context)
{
    bool were_on = interrupts_disable();
    irq_handlers[irq].run = handler;
    irq_handlers[irq].context = context;
    pic_unmask(irq);
    interrupts_restore(were_on);
}

void interrupt_handle_irq(unsigned irq)
{
    if (!pic_acknowledge(irq))
        return;
    interrupt_in_irq = true;
    irq_handlers[irq].run(irq_handlers[irq].context);
    interrupt_in_irq = false;
}

/* The only way down to ring 3 is to return from an interrupt, so this acts as if there had been
   one: it makes FRAME the top of the stack, and pops it. */
void interrupt_enter_user(struct interrupt_frame frame)
{
    __asm__ volatile("mov %0, %%esp;"
                     "pop %%eax; pop %%ecx; pop %%edx; pop %%ebx; pop %%esi; pop %%edi; pop %%ebp;"
                     "add $8, %%esp;" /* This skips the vector and the error code. */
                     "iret"
                     :
                     : "r"(&frame)
                     : "memory");
    __builtin_unreachable();
}
