// What is sent, and what must come back. Every answer is the same however the sessions interleave.
#include "load.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUY true
#define SELL false
// A price and its spread, in cents. Orders at the midpoint meet only each other, and each sell goes before its buy.
#define BID 9900, 50
#define OFFER 10050, 50
#define ONE_BID 9900, 1
#define MIDPOINT 10000, 1
#define FAT_FINGER 12000, 1

static const Step RESTING[] = {{ENTER, BUY, ONE_BID, 0, 0, ACCEPTED}};
static const Step REJECTS[] = {{ENTER, BUY, FAT_FINGER, 0, 0, LOP_REJECTED}};
static const Step FILLS[] = {{ENTER, SELL, MIDPOINT, 0, 0, ACCEPTED}, {ENTER, BUY, MIDPOINT, 0, 0, ACCEPTED}};
static const Step CANCELS[] = {{ENTER, BUY, ONE_BID, 0, 0, ACCEPTED}, {CANCEL, BUY, ONE_BID, 0, 0, CANCELLED}};

// Ten orders: six are cancelled (four after a replace), two are filled, one is rejected and one stays.
static const Step MIX[] = {
    [0] = {ENTER, BUY, BID, 0, 0, ACCEPTED},
    [1] = {ENTER, SELL, OFFER, 1, 0, ACCEPTED},
    [2] = {ENTER, BUY, BID, 2, 0, ACCEPTED},
    [3] = {ENTER, SELL, OFFER, 3, 0, ACCEPTED},
    [4] = {REPLACE, BUY, BID, 0, 0, REPLACED},
    [5] = {ENTER, SELL, MIDPOINT, 4, 0, ACCEPTED},
    [6] = {CANCEL, SELL, OFFER, 1, 1, CANCELLED},
    [7] = {ENTER, BUY, BID, 5, 0, ACCEPTED},
    [8] = {ENTER, BUY, MIDPOINT, 4, 0, ACCEPTED},
    [9] = {REPLACE, BUY, BID, 2, 2, REPLACED},
    [10] = {ENTER, SELL, OFFER, 6, 0, ACCEPTED},
    [11] = {CANCEL, BUY, BID, 0, 4, CANCELLED},
    [12] = {ENTER, BUY, FAT_FINGER, 7, 0, LOP_REJECTED},
    [13] = {REPLACE, SELL, OFFER, 3, 3, REPLACED},
    [14] = {ENTER, BUY, BID, 8, 0, ACCEPTED},
    [15] = {CANCEL, BUY, BID, 2, 9, CANCELLED},
    [16] = {REPLACE, BUY, BID, 5, 7, REPLACED},
    [17] = {CANCEL, SELL, OFFER, 3, 13, CANCELLED},
    [18] = {CANCEL, SELL, OFFER, 6, 10, CANCELLED},
    [19] = {CANCEL, BUY, BID, 5, 16, CANCELLED},
};

#define STEPS(steps) steps, sizeof steps / sizeof *steps
static const Workload WORKLOADS[] = {
    {"resting", STEPS(RESTING), 0},   {"rejected", STEPS(REJECTS), 0}, {"filled", STEPS(FILLS), 2},
    {"cancelled", STEPS(CANCELS), 0}, {"mix", STEPS(MIX), 2},
};

static Symbol *symbols;
static size_t symbol_count;

const Workload *find_workload(const char *name) {
    for (size_t i = 0; i < sizeof WORKLOADS / sizeof *WORKLOADS; i++)
        if (!strcmp(name, WORKLOADS[i].name)) return &WORKLOADS[i];
    fail("there is no workload %s", name);
}

void read_symbols(void) {
    FILE *file = fopen(options.symbols_path, "r");
    if (!file) fail("%s: %m", options.symbols_path);
    size_t room = 0, longest = options.protocol == &OUCH ? 8 : MAX_SYMBOL_BYTES;
    for (char word[64]; fscanf(file, "%63s", word) == 1; symbol_count++) {
        if (strlen(word) > longest) fail("%s: %s is over %zu bytes long", options.symbols_path, word, longest);
        if (symbol_count == room && !(symbols = reallocarray(symbols, room = 2 * room + 1024, sizeof *symbols)))
            fail("out of memory");
        symbols[symbol_count].length = strlen(word);
        memcpy(symbols[symbol_count].text, word, strlen(word));
    }
    fclose(file);
    if (!symbol_count) fail("%s holds no symbol", options.symbols_path);
}

static uint32_t scatter(uint64_t value) {
    value *= 0x9E3779B97F4A7C15;
    return (value ^ value >> 29) * 0xBF58476D1CE4E5B9 >> 32;
}

Request make_request(int session, int64_t index) {
    int position = index % options.workload->length;
    const Step *step = &options.workload->steps[position];
    int64_t cycle_id = options.first_id + index - position;
    uint64_t seed = (uint64_t)session << 40 | cycle_id;
    return (Request){
        .action = step->action,
        .is_buy = step->is_buy,
        .cents = step->cents + scatter(~(seed + position)) % step->spread_cents,
        .id = cycle_id + position,
        .target_id = cycle_id + step->target_step,
        .symbol = &symbols[scatter(seed + step->symbol_slot) % symbol_count],
    };
}

bool is_expected(int64_t index, Reply reply) {
    if (options.is_echo) return reply.outcome == ECHOED;
    int position = index % options.workload->length;
    const Step *step = &options.workload->steps[position];
    bool names_target = step->action == CANCEL && options.protocol == &OUCH;
    int64_t id = options.first_id + index + (names_target ? step->target_step - position : 0);
    return reply.outcome == step->expected && reply.id == id;
}
