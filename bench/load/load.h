// The load generator: one thread that sends requests, checks and times their answers, and prints JSON.
#pragma once
#define _GNU_SOURCE
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SECOND_NS 1000000000LL
#define MAX_REQUEST_BYTES 512
#define MAX_SYMBOL_BYTES 31
#define MAX_POLLED_PATHS 8
#define BUFFER_BYTES (1 << 17)
#define SHARES 100

typedef enum { ENTER, REPLACE, CANCEL } Action;
typedef enum { UNEXPECTED, IRRELEVANT, LOGGED_ON, ECHOED, ACCEPTED, REPLACED, CANCELLED, LOP_REJECTED, FILLED } Outcome;

typedef struct {
    char text[MAX_SYMBOL_BYTES];
    uint8_t length;
} Symbol;

typedef struct {
    Action action;
    bool is_buy;
    int cents;
    int64_t id, target_id;
    const Symbol *symbol;
} Request;

typedef struct {
    Outcome outcome;
    int64_t id;
} Reply;

typedef struct {
    int fd, number;
    bool is_logged_on;
    int64_t sequence, sent, answered;
    int64_t *sent_at;  // a ring, one window long
    size_t unsent, unread;
    char out[BUFFER_BYTES], in[BUFFER_BYTES];
} Session;

// Each function returns the length of one message. `read` returns 0 until a whole one is there.
typedef struct {
    size_t (*log_on)(Session *, char *out);
    size_t (*render)(Session *, const Request *, char *out);
    size_t (*read)(const char *data, size_t size, Reply *);
} Protocol;

// A session goes through its workload's steps over and over.
typedef struct {
    Action action;
    bool is_buy;
    int cents, spread_cents;
    int symbol_slot;  // the steps of a cycle that share a slot share a symbol
    int target_step;
    Outcome expected;
} Step;

typedef struct {
    const char *name;
    const Step *steps;
    int length, fills;  // in one cycle
} Workload;

typedef struct {
    const Protocol *protocol;
    const Workload *workload;
    const char *symbols_path, *quotes_path, *token, *polled_paths[MAX_POLLED_PATHS];
    int64_t port, sessions, window, requests, warm_up, rate, first_id, quote_port, quote_rate, admin_port;
    int polled_count;
    bool is_echo, is_blocking;
} Options;

extern Options options;
void read_options(int count, char **arguments);

extern const Protocol FIX, OUCH;
void fix_keep_time(void);

const Workload *find_workload(const char *name);
void read_symbols(void);
Request make_request(int session, int64_t index);
bool is_expected(int64_t index, Reply);

void histogram_record(int64_t nanoseconds);
void histogram_print(void);

void background_open(void);
void background_tend(int64_t elapsed_ns);
void background_print(void);

_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *allocate(size_t count, size_t size);
int64_t now_ns(void);
int connect_to(int type, int port);
