/* One register of running totals: how many people a new value stands for. It holds no pointers. */
#pragma once

#include "core/base/archive.h"
#include "core/base/instant.h"

typedef struct {
    int64_t value, before; /* the last two that were believed */
    int64_t former;        /* the value before it last broke off, to which it may yet return */
    int64_t since_former;  /* people counted since then */
    int64_t set_back;      /* by how much it last fell, if it has not risen since */
    Instant former_time;   /* or NO_TIME */
    double peak;           /* the most people a millisecond, slowly forgotten; negative until known */
    bool backwards;
} Counter;

/* A value, when it was shown, and how long after the one before. */
typedef struct {
    int64_t value;
    Instant time;
    Duration after;
} Shown;

typedef enum {
    MOVE_ODD,      /* only the next value can tell */
    MOVE_ON,       /* with or without a wrap */
    MOVE_RETURN,   /* to where it broke off */
    MOVE_OVERSHOT, /* the value before was too high */
    MOVE_TURN,     /* it counts the other way from now on */
    MOVE_RESET,
    MOVE_DAILY_RESET,
    MOVE_SET_BACK, /* for these two, the people are unknown */
    MOVE_JUMP
} MoveKind;

typedef struct {
    MoveKind kind;
    int64_t people; /* negative if too many were counted before */
} Move;

Counter counter_start(int64_t value);

/* What can be said without waiting. */
Move counter_judge(const Counter *counter, Shown shown);

/* Whether the counter could have reached this from 0. */
bool counter_could_restart(const Counter *counter, Shown shown);

/* Whether `next` carries on from before an odd value, and whether from that value. */
bool counter_comes_back(const Counter *counter, Shown odd, Shown next);
bool counter_goes_on(const Counter *counter, Shown odd, Shown next);

/* What an odd value was, if no glitch. `next` is NULL at the end of the input. Never MOVE_ODD. */
Move counter_explain(const Counter *counter, Shown odd, const Shown *next);

void counter_take(Counter *counter, Shown shown, Move move, Duration interval);
void counter_archive(Counter *counter, Archive *archive);
