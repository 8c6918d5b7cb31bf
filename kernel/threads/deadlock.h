/* deadlock.h: notices that every thread is blocked for good, and says who waits for what.

   The kernel is stuck when no thread is ready, none waits for a device, and none but the daemons
   has a deadline.  A daemon that wakes on the timer, such as write-behind, could still wake the
   others.  So unless the threads wait for locks in a cycle, the daemons get their chance first.
   Both functions are called with interrupts off. */
#pragma once

/* The scheduler calls this whenever it runs a thread that is not a daemon. */
void deadlock_note_progress(void);

/* The idle thread calls this before it waits for an interrupt.  If the kernel is stuck, it prints
   the report and stops the machine with OUTCOME_HANG. */
void deadlock_check(void);
