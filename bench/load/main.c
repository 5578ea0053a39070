// The loop. A request's latency ends at its first answer; fills are counted, and not timed.
#include "load.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#define PATIENCE_S 60
#define STAMP_INTERVAL_NS 1000000
#define NAP_NS 50000
#define MAX_EVENTS 64
// Past this, an open loop falls further behind its schedule, and the wait counts as latency.
#define MAX_IN_FLIGHT 65536

static Session *sessions;
static int poller;
static int64_t per_session, scheduled, answered, fills;
static int64_t started_at, warm_at, last_answer_at;

static int64_t due_at(int64_t turn) { return started_at + turn * SECOND_NS / options.rate; }

static void flush(Session *session) {
    if (!session->unsent) return;
    ssize_t size = send(session->fd, session->out, session->unsent, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (size < 0 && errno != EAGAIN) fail("session %d: cannot send: %m", session->number);
    if (size > 0) memmove(session->out, session->out + size, session->unsent -= size);
}

static bool append_request(Session *session) {
    if (session->sent == per_session || session->unsent > BUFFER_BYTES - MAX_REQUEST_BYTES) return false;
    Request request = make_request(session->number, session->sent++);
    session->unsent += options.protocol->render(session, &request, session->out + session->unsent);
    return true;
}

static void fill_window(Session *session) {
    int64_t index = session->sent;
    while (session->sent - session->answered < options.window && append_request(session)) {}
    for (int64_t now = index < session->sent ? now_ns() : 0; index < session->sent; index++)
        session->sent_at[index % options.window] = now;
}

static void follow_schedule(int64_t now) {
    while (due_at(scheduled) <= now && scheduled - answered < MAX_IN_FLIGHT &&
           append_request(&sessions[scheduled % options.sessions]))
        scheduled++;
}

static _Noreturn void refuse(const Session *session, const char *message, size_t size) {
    fprintf(stderr, "session %d got an unexpected reply after %ld answers: ", session->number, session->answered);
    for (const uint8_t *at = (const uint8_t *)message; size--; at++)
        if (*at == 1 && options.protocol == &FIX) fputc('|', stderr);
        else fprintf(stderr, *at >= ' ' && *at <= '~' ? "%c" : "\\x%02x", *at);
    fail("%s", "");
}

static bool take_reply(Session *session, Reply reply, int64_t now) {
    bool is_for_earlier_run = reply.outcome != UNEXPECTED && reply.id && reply.id < options.first_id;
    if (reply.outcome == IRRELEVANT || is_for_earlier_run) return true;
    if (reply.outcome == LOGGED_ON) return session->is_logged_on = true;
    last_answer_at = now;
    if (reply.outcome == FILLED) return ++fills <= options.workload->fills * per_session * options.sessions;
    int64_t index = session->answered;
    if (index == session->sent || !is_expected(index, reply)) return false;
    session->answered++;
    if (++answered <= options.warm_up) warm_at = now;
    else if (options.rate) histogram_record(now - due_at(index * options.sessions + session->number - 1));
    else histogram_record(now - session->sent_at[index % options.window]);
    return true;
}

static void receive(Session *session, int flags) {
    ssize_t size = recv(session->fd, session->in + session->unread, BUFFER_BYTES - session->unread, flags);
    if (size < 0 && errno == EAGAIN && flags == MSG_DONTWAIT) return;
    if (size < 0) fail("session %d: %m, after %ld answers", session->number, session->answered);
    if (size == 0) fail("session %d was closed after %ld answers", session->number, session->answered);
    int64_t now = now_ns();
    const char *at = session->in, *end = at + session->unread + size;
    Reply reply;
    for (size_t length; (length = options.protocol->read(at, end - at, &reply)); at += length)
        if (!take_reply(session, reply, now)) refuse(session, at, length);
    memmove(session->in, at, session->unread = end - at);
}

static void receive_all(void) {
    if (options.is_blocking) {
        bool has_timers = options.rate || options.quotes_path;
        struct timespec nap = {0, has_timers ? NAP_NS : STAMP_INTERVAL_NS * 10};
        ppoll(&(struct pollfd){options.sessions == 1 ? sessions->fd : poller, POLLIN, 0}, 1, &nap, NULL);
    }
    if (options.sessions == 1) {
        receive(sessions, MSG_DONTWAIT);
        return;
    }
    struct epoll_event events[MAX_EVENTS];
    for (int i = 0, count = epoll_wait(poller, events, MAX_EVENTS, 0); i < count; i++)
        receive(events[i].data.ptr, MSG_DONTWAIT);
}

static void log_on(Session *session, int number) {
    session->number = number;
    session->sent_at = allocate(options.window, sizeof *session->sent_at);
    session->fd = connect_to(SOCK_STREAM, options.port);
    setsockopt(session->fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){PATIENCE_S, 0}, sizeof(struct timeval));
    if (options.sessions > 1)
        epoll_ctl(poller, EPOLL_CTL_ADD, session->fd, &(struct epoll_event){EPOLLIN, {.ptr = session}});
    session->unsent = options.protocol->log_on(session, session->out);
    flush(session);
    while (!session->is_logged_on) receive(session, 0);
}

// Waits for the server to close too, so that the next run does not find the session still logged on.
static void hang_up(Session *session) {
    shutdown(session->fd, SHUT_WR);
    while (recv(session->fd, session->in, BUFFER_BYTES, 0) > 0) {}
}

static void run(int64_t total, int64_t total_fills) {
    int64_t stamped_at = 0;
    started_at = warm_at = last_answer_at = now_ns();
    while (answered < total || fills < total_fills) {
        int64_t now = now_ns();
        if (now - last_answer_at > PATIENCE_S * SECOND_NS)
            fail("stalled at %ld of %ld answers and %ld of %ld fills", answered, total, fills, total_fills);
        if (now - stamped_at >= STAMP_INTERVAL_NS) {
            fix_keep_time();
            stamped_at = now;
        }
        if (options.rate) follow_schedule(now);
        for (Session *session = sessions; session < sessions + options.sessions; session++) {
            if (!options.rate) fill_window(session);
            flush(session);
        }
        background_tend(now - started_at);
        receive_all();
    }
    if (fills != total_fills) fail("there were %ld fills, and not %ld", fills, total_fills);
}

int main(int count, char **arguments) {
    read_options(count, arguments);
    read_symbols();
    int64_t one_cycle_each = options.sessions * options.workload->length;
    int64_t cycles = (options.warm_up + options.requests + one_cycle_each - 1) / one_cycle_each;
    per_session = cycles * options.workload->length;

    poller = epoll_create1(0);
    sessions = allocate(options.sessions, sizeof *sessions);
    for (int i = 0; i < options.sessions; i++) log_on(&sessions[i], i + 1);
    background_open();
    run(cycles * one_cycle_each, options.is_echo ? 0 : cycles * options.sessions * options.workload->fills);
    for (int i = 0; i < options.sessions; i++) hang_up(&sessions[i]);

    printf("{\"requests\": %ld, \"fills\": %ld, \"elapsed_ns\": %ld, \"next_id\": %ld, ", answered - options.warm_up,
           fills, last_answer_at - warm_at, options.first_id + per_session);
    background_print();
    printf(", ");
    histogram_print();
    printf("}\n");
}
