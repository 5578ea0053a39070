// FIX 4.2.
#include "load.h"

#include <string.h>
#include <time.h>

#define SOH "\001"
#define PUT(at, literal) mempcpy(at, literal, sizeof literal - 1)
#define STAMP_BYTES 21
#define OPENING "8=FIX.4.2" SOH "9="
#define TRAILER_BYTES 7

static char stamp[STAMP_BYTES + 1];

static char *put_padded(char *at, unsigned value, int width) {
    for (int i = width; i--; value /= 10) at[i] = '0' + value % 10;
    return at + width;
}

static char *put_number(char *at, unsigned value) {
    int width = 1;
    for (uint64_t bound = 10; value >= bound; bound *= 10) width++;
    return put_padded(at, value, width);
}

void fix_keep_time(void) {
    struct timespec now;
    struct tm parts;
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(stamp, sizeof stamp, "%Y%m%d-%H:%M:%S.", gmtime_r(&now.tv_sec, &parts));
    put_padded(stamp + STAMP_BYTES - 3, now.tv_nsec / 1000000, 3);
}

static char *put_header(char *at, Session *session, char type) {
    at = PUT(at, "35=");
    *at++ = type;
    at = put_number(PUT(at, SOH "34="), ++session->sequence);
    at = put_number(PUT(at, SOH "49=F"), session->number);
    at = mempcpy(PUT(at, SOH "52="), stamp, STAMP_BYTES);
    return PUT(at, SOH "56=GATEWAY" SOH);
}

static size_t frame(char *out, const char *body, const char *body_end) {
    char *at = put_number(PUT(out, OPENING), body_end - body);
    at = mempcpy(PUT(at, SOH), body, body_end - body);
    uint8_t checksum = 0;
    for (const char *each = out; each < at; each++) checksum += *each;
    at = put_padded(PUT(at, "10="), checksum, 3);
    return (char *)PUT(at, SOH) - out;
}

static size_t log_on(Session *session, char *out) {
    char body[MAX_REQUEST_BYTES];
    fix_keep_time();
    return frame(out, body, PUT(put_header(body, session, 'A'), "98=0" SOH "108=600" SOH "141=Y" SOH));
}

static size_t render(Session *session, const Request *request, char *out) {
    char body[MAX_REQUEST_BYTES], *at = put_header(body, session, "DGF"[request->action]);
    at = put_number(PUT(at, "11="), request->id);
    if (request->action != ENTER) at = put_number(PUT(at, SOH "41="), request->target_id);
    at = mempcpy(PUT(at, SOH "55="), request->symbol->text, request->symbol->length);
    at = request->is_buy ? PUT(at, SOH "54=1") : PUT(at, SOH "54=2");
    at = put_number(PUT(at, SOH "38="), SHARES);
    if (request->action != CANCEL) {
        at = put_number(PUT(at, SOH "21=1" SOH "40=2" SOH "59=0" SOH "44="), request->cents / 100);
        at = put_padded(PUT(at, "."), request->cents % 100, 2);
    }
    at = mempcpy(PUT(at, SOH "60="), stamp, STAMP_BYTES);
    return frame(out, body, PUT(at, SOH));
}

// `opening` is the four bytes before the value, or the last four of them. The trailer ends the search.
static const char *find(const char *at, const char *end, const char *opening) {
    for (; at < end; at++)
        if (!memcmp(at, opening, 4)) return at + 4;
    return "";
}

static int64_t read_number(const char **at, const char *end) {
    int64_t value = 0;
    for (; *at < end && **at >= '0' && **at <= '9' && value < INT32_MAX; ++*at) value = 10 * value + **at - '0';
    return value;
}

static Reply read_report(const char *body, const char *end) {
    Reply reply = {UNEXPECTED, 0};
    const char *id = find(body, end, SOH "11=");
    if (*id) reply.id = read_number(&id, end);
    switch (*find(body, end, "150=")) {
    case '0': reply.outcome = ACCEPTED; break;
    case '2': reply.outcome = FILLED; break;
    case '4': reply.outcome = CANCELLED; break;
    case '5': reply.outcome = REPLACED; break;
    case '8': reply.outcome = strncmp(find(body, end, SOH "58="), "LOP", 3) ? UNEXPECTED : LOP_REJECTED;
    }
    return reply;
}

static size_t read_message(const char *data, size_t size, Reply *reply) {
    if (size < sizeof OPENING + 10) return 0;
    if (memcmp(data, OPENING, sizeof OPENING - 1)) fail("the server sent something other than FIX 4.2");
    const char *body = data + sizeof OPENING - 1;
    size_t body_length = read_number(&body, data + size), length = ++body - data + body_length + TRAILER_BYTES;
    if (length > size) return 0;
    *reply = (Reply){UNEXPECTED, 0};
    switch (body[3]) {
    case '8': *reply = read_report(body, body + body_length); break;
    case 'A': reply->outcome = LOGGED_ON; break;
    case '0': case 'B': reply->outcome = IRRELEVANT; break;
    case 'D': case 'F': case 'G': reply->outcome = ECHOED;
    }
    return length;
}

const Protocol FIX = {log_on, render, read_message};
