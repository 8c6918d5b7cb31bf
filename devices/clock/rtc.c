#include "devices/clock/rtc.h"

#include <stdbool.h>
#include <string.h>

#include "kernel/cpu/ports.h"

enum {
    PORT_INDEX = 0x70,
    PORT_DATA = 0x71,

    SECOND = 0,
    MINUTE = 2,
    HOUR = 4,
    DAY = 7,
    MONTH = 8,
    YEAR = 9,
    STATUS_A = 10,
    STATUS_B = 11,
    REGISTERS,

    A_UPDATING = 0x80,
    B_24_HOURS = 0x02,
    B_BINARY = 0x04,
    HOUR_PM = 0x80,
    ATTEMPTS_MAX = 10000,
};

int64_t rtc_boot_time;

static bool is_leap(unsigned year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

int64_t rtc_date_to_seconds(unsigned year, unsigned month, unsigned day)
{
    static const uint8_t lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30};
    int64_t days = (int64_t)day - 1;
    for (unsigned past = 1970; past < year; past++)
        days += is_leap(past) ? 366 : 365;
    for (unsigned past = 1; past < month && past <= sizeof lengths; past++)
        days += lengths[past - 1];
    if (month > 2 && is_leap(year))
        days++;
    return days * 24 * 60 * 60;
}

/* Reads until two readings agree, with no update under way. */
static void read_registers(uint8_t values[REGISTERS])
{
    uint8_t previous[REGISTERS];
    for (unsigned attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
        memcpy(previous, values, REGISTERS);
        for (unsigned i = 0; i < REGISTERS; i++) {
            port_write8(PORT_INDEX, i);
            values[i] = port_read8(PORT_DATA);
        }
        if (!(values[STATUS_A] & A_UPDATING) && memcmp(previous, values, REGISTERS) == 0)
            return;
    }
}

void rtc_init(void)
{
    uint8_t values[REGISTERS] = {0};
    read_registers(values);
    bool is_pm = values[HOUR] & HOUR_PM;
    values[HOUR] &= ~HOUR_PM;
    if (!(values[STATUS_B] & B_BINARY)) /* Then each half of a byte is a decimal digit. */
        for (unsigned i = 0; i <= YEAR; i++)
            values[i] = values[i] / 16 * 10 + values[i] % 16;
    if (!(values[STATUS_B] & B_24_HOURS))
        values[HOUR] = values[HOUR] % 12 + (is_pm ? 12 : 0);
    rtc_boot_time = rtc_date_to_seconds(2000 + values[YEAR], values[MONTH], values[DAY]) +
                    (values[HOUR] * 60 + values[MINUTE]) * 60 + values[SECOND];
}
