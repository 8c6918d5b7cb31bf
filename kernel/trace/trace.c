#include "kernel/trace/trace.h"

#include <string.h>

#include "devices/clock/timer.h"
#include "kernel/threads/deadlock.h"
#include "kernel/threads/scheduler.h"
#include "kernel/threads/sync.h"
#include "lib/format.h"

enum { PORT_DEBUG_CONSOLE = 0xe9, TRACE_VERSION = 1 };

bool trace_is_on;

/* ---- Lines ---- */

static void send(void *unused, const char *text, size_t length)
{
    __asm__ volatile("rep outsb" : "+S"(text), "+c"(length) : "d"(PORT_DEBUG_CONSOLE) : "memory");
}

void trace_emit(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_to(send, NULL, format, arguments);
    va_end(arguments);
}

/* A name is bytes, not always UTF-8, so each byte is written as the character with its number. */
void trace_emit_text(const char *key, const char *text)
{
    trace_emit(",\"%s\":\"", key);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        trace_emit(*at < ' ' || *at > '~' || strchr("\"\\", *at) ? "\\u%04x" : "%c", *at);
    trace_emit("\"");
}

void trace_begin_line(const char *event)
{
    preemption_disable(); /* A lock will not do, since waits for locks are traced. */
    trace_emit("{\"event\":\"%s\",\"us\":%llu", event, timer_microseconds());
}

void trace_end_line(void)
{
    trace_emit("}\n");
    preemption_enable();
}

/* ---- Events ---- */

static void begin_thread_line(const char *event)
{
    trace_begin_line(event);
    trace_emit_text("thread", thread_current()->name);
    trace_emit(",\"id\":%d", thread_current()->id);
}

/* A daemon that waits on a condition is only idle, and other threads matter only inside a call. */
static void trace_wait(const struct wait_queue *queue, const struct thread *holder)
{
    const struct thread *self = thread_current();
    if (!trace_is_on || !(self->fs_call || (self->daemon && queue->kind != WAIT_CONDITION)))
        return;
    begin_thread_line("wait");
    trace_emit_text("text", queue->name ? queue->name : "unnamed");
    trace_emit_text("holder", holder ? holder->name : "");
    trace_end_line();
}

void trace_start(unsigned slots, const char *policy, sector_t disk_sectors)
{
    trace_is_on = locks_are_watched = true;
    wait_observer = trace_wait;
    trace_begin_line("start");
    trace_emit(",\"version\":%d,\"slots\":%u,\"sectors\":%u", TRACE_VERSION, slots, disk_sectors);
    trace_emit_text("policy", policy);
    trace_end_line();
}

const char *trace_call(const char *name, const char *path)
{
    struct thread *self = thread_current();
    self->fs_call = name;
    self->held_before_call = self->held_count;
    if (!trace_is_on)
        return path;
    begin_thread_line("call");
    trace_emit_text("name", name);
    trace_emit_text("text", path ? path : "");
    trace_end_line();
    return path;
}

int trace_return(int result)
{
    struct thread *self = thread_current();
    if (self->fs_call && self->held_count > self->held_before_call)
        report_lock_kept(self->fs_call);
    self->fs_call = NULL;
    if (!trace_is_on)
        return result;
    begin_thread_line("return");
    trace_emit(",\"result\":%d", result);
    trace_emit_text("text", result < 0 ? strerror(-result) : "");
    trace_end_line();
    return result;
}

void trace_command(const struct disk_command *command, int result, uint64_t modelled_ns)
{
    static const char *const names[] = {
        [DISK_READ] = "read", [DISK_WRITE] = "write", [DISK_FLUSH] = "flush"};
    if (!trace_is_on)
        return;
    begin_thread_line(names[command->operation]);
    trace_emit(",\"sector\":%u,\"count\":%u,\"ok\":%s,\"model_ns\":%llu", command->first,
               command->count, result ? "false" : "true", modelled_ns);
    trace_end_line();
}

void trace_mark(const char *text)
{
    if (!trace_is_on)
        return;
    trace_begin_line("mark");
    trace_emit_text("text", text);
    trace_end_line();
}
