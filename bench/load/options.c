#include "load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: load --port N --symbols FILE [OPTION]...\n"
    "Logs on to 127.0.0.1 as F1, F2... (FIX, to GATEWAY) or O1, O2... (OUCH, password \"bench\").\n"
    "Every symbol must be quoted with 100.00 inside a spread of at most 99.90 to 100.10.\n\n"
    "  --symbols FILE    one symbol a line\n"
    "  --protocol NAME   fix (4.2, the default) or ouch (5.0)\n"
    "  --workload NAME   resting (the default), filled, cancelled, rejected or mix\n"
    "  --requests N      timed requests, over all sessions\n"
    "  --warm-up N       untimed requests before them\n"
    "  --sessions N\n"
    "  --window N        closed loop: requests in flight on each session\n"
    "  --rate N          open loop: requests a second, each timed from when it was due\n"
    "  --first-id N      the next_id of the last run against the same server\n"
    "  --echo            expect each request back as its answer\n"
    "  --blocking        sleep when idle, for a core that is shared\n"
    "  --quotes FILE --quote-port N --quote-rate N\n"
    "                    meanwhile send these MoldUDP64 packets (each after a 2-byte length), N quotes a second\n"
    "  --poll PATH --admin-port N --token TEXT\n"
    "                    meanwhile GET each PATH once a second";

Options options = {.protocol = &FIX, .sessions = 1, .window = 1, .requests = 10000, .first_id = 1, .token = ""};

static const struct {
    const char *flag;
    int64_t *value, least, most;
} NUMBERS[] = {
    {"--port", &options.port, 1, 65535},
    {"--sessions", &options.sessions, 1, 1000},
    {"--window", &options.window, 1, 65536},
    {"--requests", &options.requests, 1, 1000000000},
    {"--warm-up", &options.warm_up, 0, 1000000000},
    {"--rate", &options.rate, 0, 100000000},
    {"--first-id", &options.first_id, 1, 2000000000},
    {"--quote-port", &options.quote_port, 1, 65535},
    {"--quote-rate", &options.quote_rate, 1, 10000000},
    {"--admin-port", &options.admin_port, 1, 65535},
};

static void read_number(const char *flag, const char *text) {
    for (size_t i = 0; i < sizeof NUMBERS / sizeof *NUMBERS; i++) {
        if (strcmp(flag, NUMBERS[i].flag)) continue;
        char *end;
        int64_t value = *NUMBERS[i].value = strtoll(text, &end, 10);
        if (end == text || *end || value < NUMBERS[i].least || value > NUMBERS[i].most)
            fail("%s must be from %ld to %ld", flag, NUMBERS[i].least, NUMBERS[i].most);
        return;
    }
    fail("there is no option %s\n%s", flag, USAGE);
}

static void read_value(const char *flag, const char *text) {
    if (!strcmp(flag, "--protocol")) {
        options.protocol = !strcmp(text, "fix") ? &FIX : !strcmp(text, "ouch") ? &OUCH : NULL;
        if (!options.protocol) fail("there is no protocol %s", text);
    } else if (!strcmp(flag, "--poll")) {
        if (options.polled_count == MAX_POLLED_PATHS) fail("at most %d paths can be polled", MAX_POLLED_PATHS);
        options.polled_paths[options.polled_count++] = text;
    } else if (!strcmp(flag, "--workload")) options.workload = find_workload(text);
    else if (!strcmp(flag, "--symbols")) options.symbols_path = text;
    else if (!strcmp(flag, "--quotes")) options.quotes_path = text;
    else if (!strcmp(flag, "--token")) options.token = text;
    else read_number(flag, text);
}

void read_options(int count, char **arguments) {
    options.workload = find_workload("resting");
    for (int i = 1; i < count; i++) {
        const char *flag = arguments[i];
        if (!strcmp(flag, "--help")) exit(puts(USAGE) < 0);
        else if (!strcmp(flag, "--echo")) options.is_echo = true;
        else if (!strcmp(flag, "--blocking")) options.is_blocking = true;
        else read_value(flag, ++i < count ? arguments[i] : "");
    }
    if (!options.port || !options.symbols_path) fail("%s", USAGE);
    if (options.quotes_path && !(options.quote_port && options.quote_rate))
        fail("--quotes needs --quote-port and --quote-rate");
    if (options.polled_count && !options.admin_port) fail("--poll needs --admin-port");
}
