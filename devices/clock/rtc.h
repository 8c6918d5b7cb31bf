/* rtc.h: the battery-backed clock, which is taken to keep UTC. */
#pragma once

#include <stdint.h>

/* Seconds since 1970 at the moment of rtc_init().  Add the timer's ticks for the time of day. */
extern int64_t rtc_boot_time;

void rtc_init(void);

/* Seconds from 1970 to the start of a day.  MONTH and DAY count from 1. */
int64_t rtc_date_to_seconds(unsigned year, unsigned month, unsigned day);
