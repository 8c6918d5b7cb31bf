/* deadlock.h: notices that every thread is blocked for good, and says who waits for what.

   The kernel is stuck when no thread is ready, none waits for a device, and none but the daemons
   has a deadline.  A daemon that wakes on the timer, such as write-behind, could still wake the
   others.  So unless the threads wait for locks in a cycle, the daemons get their chance first. */
#pragma once

#include "kernel/threads/tcb.h"

/* The scheduler calls this, with interrupts off, when it runs a thread that is not a daemon. */
void deadlock_note_progress(void);

/* The idle thread calls this, with interrupts off, before it waits.  If the kernel is stuck, it
   prints the report and stops the machine with OUTCOME_HANG. */
void deadlock_check(void);

/* ---- Locks that are never released.  Remembering where each was taken costs time, so it is done
        only in tests, in traces and in the term project. ---- */

extern bool locks_are_watched;
__attribute__((cold)) void note_lock_taker(void); /* Of the lock that the caller has just got. */

/* Names the caller's latest lock, which FUNCTION should have released.  It speaks only once. */
void report_lock_kept(const char *function);
_Noreturn void panic_at_own_lock(const struct wait_queue *);
