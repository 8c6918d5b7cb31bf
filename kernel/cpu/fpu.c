#include "kernel/cpu/fpu.h"

enum {
    CR0_FPU_OFF = 0x8,        /* The manuals call it "task switched".  start.S sets it. */
    CONTROL_DEFAULT = 0x037f, /* Round to nearest, at full precision, with no exceptions. */
    TAGS_ALL_EMPTY = 0xffff,
};

void fpu_begin(struct fpu *fpu)
{
    *fpu = (struct fpu){true, {.control = CONTROL_DEFAULT, .tags = TAGS_ALL_EMPTY}};
    fpu_restore(fpu);
}

void fpu_save(struct fpu *fpu)
{
    if (!fpu->in_use)
        return;
    uint32_t cr0;
    __asm__ volatile("fnsave %0; mov %%cr0, %1" : "=m"(fpu->registers), "=r"(cr0));
    __asm__ volatile("mov %0, %%cr0" : : "r"(cr0 | CR0_FPU_OFF));
}

void fpu_restore(const struct fpu *fpu)
{
    if (fpu->in_use)
        __asm__ volatile("clts; frstor %0" : : "m"(fpu->registers));
}
