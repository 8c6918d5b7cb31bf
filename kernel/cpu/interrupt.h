/* interrupt.h: the interrupt descriptor table, devices' handlers, and the flag that masks them.
   kernel/main/trap.c decides what each exception, interrupt and system call leads to. */
#pragma once

#include "kernel/cpu/layout.h"
#include <stdbool.h>
#include <stdint.h>

enum {
    VECTOR_DIVISION = 0,
    VECTOR_NMI = 2,
    VECTOR_BAD_INSTRUCTION = 6,
    VECTOR_FPU_OFF = 7,
    VECTOR_DOUBLE_FAULT = 8,
    VECTOR_PROTECTION = 13,
    VECTOR_PAGE_FAULT = 14,
    VECTOR_FPU_ERROR = 16,
    VECTOR_FIRST_IRQ = 0x20, /* The processor's exceptions lie below. */
    VECTOR_SYSTEM_CALL = 0x30,
    VECTOR_COUNT,
};

/* The interrupted state, as the processor and trap_entry.S push it.  A handler may change it. */
struct interrupt_frame {
    uint32_t eax, ecx, edx, ebx, esi, edi, ebp;
    uint32_t vector, error_code;
    uint32_t eip, cs, eflags;
    uint32_t esp, ss; /* Present only if it came from user mode. */
};

/* ENTRY_POINTS has the address to which the processor jumps for each vector.  Interrupts stay on
   for a system call, and go off for all the rest. */
void interrupt_init(const uintptr_t entry_points[VECTOR_COUNT]);

/* Handles and unmasks a device's line.  HANDLER runs with interrupts off.  It may wake threads, but
   not sleep, take a lock or allocate. */
void interrupt_set_irq_handler(unsigned irq, void (*handler)(void *context), void *context);

/* Runs the handler of a device's line. */
void interrupt_handle_irq(unsigned irq);

/* Drops the running thread to ring 3, in its address space, with the registers in FRAME. */
_Noreturn void interrupt_enter_user(struct interrupt_frame frame);

/* Whether a device's handler is running. */
extern bool interrupt_in_irq;

static inline bool interrupt_came_from_user(const struct interrupt_frame *frame)
{
    unsigned ring = frame->cs & 3;
    return ring != 0;
}

/* The address behind the latest page fault.  Read it before turning interrupts on. */
static inline uintptr_t interrupt_fault_address(void)
{
    uintptr_t address;
    __asm__ volatile("mov %%cr2, %0" : "=r"(address));
    return address;
}

static inline bool interrupts_are_on(void)
{
    uint32_t flags;
    __asm__ volatile("pushfl; popl %0" : "=r"(flags));
    return flags & EFLAGS_INTERRUPTS;
}

static inline void interrupts_enable(void)
{
    __asm__ volatile("sti" : : : "memory");
}

/* Returns whether they were on, for interrupts_restore(). */
static inline bool interrupts_disable(void)
{
    bool were_on = interrupts_are_on();
    __asm__ volatile("cli" : : : "memory");
    return were_on;
}

static inline void interrupts_restore(bool were_on)
{
    if (were_on)
        interrupts_enable();
}
