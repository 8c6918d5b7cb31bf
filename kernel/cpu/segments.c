#include "kernel/cpu/segments.h"

#include "kernel/cpu/paging.h"

enum {
    ACCESS_CODE = 0x9a,
    ACCESS_DATA = 0x92,
    ACCESS_TASK = 0x89,
    ACCESS_USER = 0x60,
    FLAGS_PAGES_32_BIT = 0xc,
    LIMIT_ALL = 0xfffff,
};

/* The task state segment, as the processor defines it. */
struct task_state {
    uint32_t previous_task;
    uint32_t esp0, ss0, other_rings[4];
    uint32_t cr3, eip, eflags;
    uint32_t eax, ecx, edx, ebx, esp, ebp, esi, edi;
    uint32_t es, cs, ss, ds, fs, gs, ldt;
    uint16_t trap, io_map_offset;
};

static uint64_t descriptors[DOUBLE_FAULT_TASK / 8 + 1];

/* The processor reads one thing here: which stack to use for an interrupt from user mode.
   An offset past the end means that there is no I/O map, so user code may use no port. */
static struct task_state main_task = {.ss0 = KERNEL_DATA, .io_map_offset = sizeof main_task};

/* A fault that has no stack to be reported on becomes a double fault.  That switches to a task of
   its own, with a fresh stack, and leaves the faulting registers in main_task. */
static struct task_state double_fault_task;
static uint32_t double_fault_stack[PAGE_SIZE / sizeof(uint32_t)];

/* Packs an entry of the global descriptor table, whose base and limit are each split in two. */
static void describe(unsigned selector, uint64_t base, uint64_t limit, uint64_t access,
                     uint64_t flags)
{
    descriptors[selector / 8] = (limit & 0xffff) | (base & 0xffffff) << 16 | access << 40 |
                                (limit >> 16) << 48 | flags << 52 | (base >> 24) << 56;
}

void segments_init(void (*double_fault)(void))
{
    describe(KERNEL_CODE, 0, LIMIT_ALL, ACCESS_CODE, FLAGS_PAGES_32_BIT);
    describe(KERNEL_DATA, 0, LIMIT_ALL, ACCESS_DATA, FLAGS_PAGES_32_BIT);
    describe(USER_CODE, 0, LIMIT_ALL, ACCESS_CODE | ACCESS_USER, FLAGS_PAGES_32_BIT);
    describe(USER_DATA, 0, LIMIT_ALL, ACCESS_DATA | ACCESS_USER, FLAGS_PAGES_32_BIT);
    describe(MAIN_TASK, (uintptr_t)&main_task, sizeof main_task - 1, ACCESS_TASK, 0);
    describe(DOUBLE_FAULT_TASK, (uintptr_t)&double_fault_task, sizeof main_task - 1, ACCESS_TASK,
             0);
    double_fault_task = (struct task_state){
        .cr3 = (uintptr_t)kernel_directory - KERNEL_BASE,
        .eip = (uintptr_t)double_fault,
        .eflags = EFLAGS_ALWAYS,
        .esp = (uintptr_t)double_fault_stack + sizeof double_fault_stack - sizeof(uint32_t),
        .cs = KERNEL_CODE,
        .ss = KERNEL_DATA,
        .ds = USER_DATA,
        .es = USER_DATA,
    };

    /* The kernel uses the user's data segment too, which saves changing it at each system call. */
    struct table_register table = {sizeof descriptors - 1, descriptors};
    __asm__ volatile("lgdt %0; ljmp %1, $1f; 1:" : : "m"(table), "i"(KERNEL_CODE) : "memory");
    __asm__ volatile("mov %0, %%ss" : : "r"(KERNEL_DATA));
    __asm__ volatile("mov %0, %%ds; mov %0, %%es; mov %0, %%fs; mov %0, %%gs" : : "r"(USER_DATA));
    __asm__ volatile("ltr %w0" : : "r"(MAIN_TASK));
}

void segments_set_kernel_stack(uintptr_t top)
{
    main_task.esp0 = top;
}

void segments_double_fault_origin(uintptr_t *eip, uintptr_t *ebp)
{
    *eip = main_task.eip;
    *ebp = main_task.ebp;
}
