/* switch.h: the context switch, which is written in assembly. */
#pragma once

#include "kernel/threads/tcb.h"

/* Saves the registers of PREVIOUS, the running thread, on its stack, and its stack pointer in
   *SAVED_ESP.  Then resumes the thread that was saved at NEXT_ESP.  In that thread, an earlier call
   of this function now returns PREVIOUS. */
struct thread *thread_switch(struct thread *previous, uint32_t **saved_esp, uint32_t *next_esp);

/* What lies at the saved stack pointer of a thread that is not running. */
struct switch_frame {
    uint32_t edi, esi, ebx, ebp;
    void (*return_address)(void);
};

/* A new thread has made no such earlier call, so its first frame returns here instead.  This calls
   the function whose address is in ebx, with the previous thread as its argument. */
void thread_entry(void);
