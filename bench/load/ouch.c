// OUCH 5.0 over SoupBinTCP.
#include "load.h"

#include <stdio.h>
#include <string.h>

#define PUT(at, literal) mempcpy(at, literal, sizeof literal - 1)
#define FAT_FINGER_REASON 6
#define SHORTEST_ANSWER_BYTES 18
#define CLIENT_ID_AND_NO_APPENDAGE "BENCH         \0\0"

static char *put_integer(char *at, uint64_t value, int width) {
    for (int i = width; i--; value >>= 8) at[i] = value;
    return at + width;
}

static int64_t read_integer(const char *at, int width) {
    int64_t value = 0;
    for (int i = 0; i < width; i++) value = value << 8 | (uint8_t)at[i];
    return value;
}

static size_t frame(char *out, const char *end) {
    put_integer(out, end - out - 2, 2);
    return end - out;
}

// Sequence number 0 asks for no replay.
static size_t log_on(Session *session, char *out) {
    return frame(out, out + 2 + sprintf(out + 2, "LO%-5d%-10s%10s%20d", session->number, "bench", "", 0));
}

static size_t render(Session *session, const Request *request, char *out) {
    (void)session;
    char *at = PUT(out + 2, "U");
    if (request->action == CANCEL) {
        at = put_integer(put_integer(PUT(at, "X"), request->target_id, 4), 0, 4);
    } else if (request->action == REPLACE) {
        at = put_integer(put_integer(PUT(at, "U"), request->target_id, 4), request->id, 4);
        at = put_integer(put_integer(at, SHARES, 4), request->cents * 100, 8);
        at = PUT(at, "0YN" CLIENT_ID_AND_NO_APPENDAGE);  // day, visible, not an ISO
    } else {
        at = put_integer(PUT(at, "O"), request->id, 4);
        *at++ = request->is_buy ? 'B' : 'S';
        at = put_integer(at, SHARES, 4);
        memcpy(memset(at, ' ', 8), request->symbol->text, request->symbol->length);
        at = put_integer(at + 8, request->cents * 100, 8);
        at = PUT(at, "0YANN" CLIENT_ID_AND_NO_APPENDAGE);  // day, visible, agency, not an ISO, continuous
    }
    return frame(out, at);
}

static Reply read_sequenced(const char *message, size_t size) {
    if (size && *message == 'S') return (Reply){IRRELEVANT, 0};
    if (size < SHORTEST_ANSWER_BYTES) return (Reply){UNEXPECTED, 0};
    int64_t id = read_integer(message + 9, 4);
    switch (*message) {
    case 'A': return (Reply){ACCEPTED, id};
    case 'C': return (Reply){CANCELLED, id};
    case 'E': return (Reply){FILLED, id};
    case 'U': return (Reply){REPLACED, read_integer(message + 13, 4)};
    case 'J': return (Reply){read_integer(message + 13, 2) == FAT_FINGER_REASON ? LOP_REJECTED : UNEXPECTED, id};
    default: return (Reply){UNEXPECTED, 0};
    }
}

static size_t read_packet(const char *data, size_t size, Reply *reply) {
    if (size < 3) return 0;
    size_t length = 2 + read_integer(data, 2);
    if (length > size) return 0;
    *reply = (Reply){UNEXPECTED, 0};
    switch (length < 3 ? 0 : data[2]) {
    case 'S': *reply = read_sequenced(data + 3, length - 3); break;
    case 'A': case 'L': reply->outcome = LOGGED_ON; break;  // an echo returns the request
    case 'H': case '+': reply->outcome = IRRELEVANT; break;
    case 'U': reply->outcome = ECHOED;
    }
    return length;
}

const Protocol OUCH = {log_on, render, read_packet};
