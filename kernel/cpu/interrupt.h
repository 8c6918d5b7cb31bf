/* interrupt.h: exceptions, device interrupts and system calls, and the flag that masks them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    VECTOR_DOUBLE_FAULT = 8,
    VECTOR_PAGE_FAULT = 14,
    VECTOR_FIRST_IRQ = 0x20, /* The processor's exceptions lie below. */
    VECTOR_SYSTEM_CALL = 0x30,
    VECTOR_COUNT,
};

enum { EFLAGS_ALWAYS = 1 << 1, EFLAGS_INTERRUPTS = 1 << 9 };

/* The interrupted state, as the processor and interrupt_entry.S push it.  A handler may change it.
 */
struct interrupt_frame {
    uint32_t eax, ecx, edx, ebx, esi, edi, ebp;
    uint32_t vector, error_code;
    uint32_t eip, cs, eflags;
    uint32_t esp, ss; /* Present only if it came from user mode. */
};

typedef void interrupt_handler(struct interrupt_frame *);

void interrupt_init(void);

/* These two handlers run as the interrupted thread, and may sleep or end it.  Interrupts are on for
   a system call.  They are off for an exception in user code.  One in the kernel is a panic. */
void interrupt_set_system_call_handler(interrupt_handler *handler);
void interrupt_set_user_fault_handler(interrupt_handler *handler);

/* Handles and unmasks a device's line.  HANDLER runs with interrupts off.  It may wake threads, but
   not sleep, take a lock or allocate. */
void interrupt_set_irq_handler(unsigned irq, void (*handler)(void *context), void *context);

/* Drops the running thread to ring 3, in its address space, with all other registers zero. */
_Noreturn void interrupt_enter_user(uintptr_t eip, uintptr_t esp);

/* interrupt_entry.S calls this. */
void interrupt_dispatch(struct interrupt_frame *);

/* Whether a device's handler is running. */
extern bool interrupt_in_irq;

static inline bool interrupt_came_from_user(const struct interrupt_frame *frame)
{
    return (frame->cs & 3) != 0;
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
