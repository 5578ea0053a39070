// Quotes and admin requests beside the orders. Another process would take the core away from the timing loop.
#include "load.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>

#define MOLD_SEQUENCE_AT 10
#define MOLD_COUNT_AT 18
#define MOLD_HEADER_BYTES 20
#define POLLER_INTERVAL_NS 1000000

typedef struct {
    int fd;
    int64_t due_ns;
    bool is_waiting;
} Poller;

static Poller pollers[MAX_POLLED_PATHS];
static int64_t pollers_due_ns, polls_answered;

static uint8_t *packets, *next_packet, *packets_end;
static int quote_fd;
static int64_t quotes_sent, quote_due_ns;

static unsigned read_u16(const uint8_t *at) { return at[0] << 8 | at[1]; }

static void read_packets(const char *path) {
    struct stat status;
    FILE *file = fopen(path, "rb");
    if (!file || fstat(fileno(file), &status)) fail("%s: %m", path);
    next_packet = packets = allocate(status.st_size + 2, 1);
    packets_end = packets + fread(packets, 1, status.st_size, file);
    fclose(file);
    const uint8_t *at = packets;
    while (at < packets_end && read_u16(at) > MOLD_HEADER_BYTES) at += 2 + read_u16(at);
    if (at == packets || at != packets_end) fail("%s is not a series of MoldUDP64 packets", path);
}

static void send_quotes(void) {
    uint8_t *packet = next_packet + 2;
    unsigned size = read_u16(next_packet), count = read_u16(packet + MOLD_COUNT_AT);
    memcpy(packet + MOLD_SEQUENCE_AT, &(uint64_t){htobe64(quotes_sent + 1)}, 8);
    if (send(quote_fd, packet, size, 0) < 0) fail("cannot send quotes: %m");
    quotes_sent += count;
    next_packet = packet + size < packets_end ? packet + size : packets;
    // Anywhere in its turn: evenly spaced packets could stay in step with the orders, and never meet one.
    double jitter = (uint32_t)(quotes_sent * 2654435761u) / 4294967296.0;
    quote_due_ns = (quotes_sent + jitter * count) * SECOND_NS / options.quote_rate;
}

static void tend_poller(Poller *poller, const char *path, int64_t elapsed_ns) {
    static char text[1 << 16];
    ssize_t size = recv(poller->fd, text, sizeof text - 1, MSG_DONTWAIT);
    if (size == 0 || (size < 0 && errno != EAGAIN)) fail("GET %s: the connection closed", path);
    if (size > 0 && poller->is_waiting) {
        text[size] = 0;
        if (strncmp(text, "HTTP/1.1 200", 12)) fail("GET %s: %.*s", path, (int)strcspn(text, "\r"), text);
        poller->is_waiting = false;
        polls_answered++;
    } else if (size < 0 && !poller->is_waiting && elapsed_ns >= poller->due_ns) {
        const char *form = "GET %.999s HTTP/1.1\r\nHost: 127.0.0.1:%ld\r\nAccept-Encoding: gzip\r\n"
                           "Authorization: Bearer %.999s\r\n\r\n";
        size = sprintf(text, form, path, options.admin_port, options.token);
        if (send(poller->fd, text, size, MSG_NOSIGNAL) != size) fail("GET %s: %m", path);
        poller->is_waiting = true;
        poller->due_ns += SECOND_NS;
    }
}

void background_open(void) {
    if (options.quotes_path) {
        read_packets(options.quotes_path);
        quote_fd = connect_to(SOCK_DGRAM, options.quote_port);
    }
    for (int i = 0; i < options.polled_count; i++)
        pollers[i] = (Poller){connect_to(SOCK_STREAM, options.admin_port), i * SECOND_NS / options.polled_count, false};
}

void background_tend(int64_t elapsed_ns) {
    if (packets && elapsed_ns >= quote_due_ns) send_quotes();
    if (elapsed_ns < pollers_due_ns) return;
    pollers_due_ns = elapsed_ns + POLLER_INTERVAL_NS;
    for (int i = 0; i < options.polled_count; i++) tend_poller(&pollers[i], options.polled_paths[i], elapsed_ns);
}

void background_print(void) { printf("\"quotes\": %ld, \"polls\": %ld", quotes_sent, polls_answered); }
