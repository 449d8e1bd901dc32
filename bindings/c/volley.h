/* Volley's ensemble filters, for a model that calls them between its forecasts.
 *
 * Each rank holds some elements of some members, in whatever decomposition the model has. All
 * ranks of the communicator make each call together, except for volley_message and volley_refuse.
 * A call that fails returns the same status on all of them, and leaves the state as it was.
 * The manual's page "Inside your model" has an example. */
#ifndef VOLLEY_H
#define VOLLEY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The statuses are those of the program. */
enum { VOLLEY_OK = 0, VOLLEY_FAILED = 1, VOLLEY_BAD_INPUT = 2 };

/* In place of a communicator. With the first, Volley makes no MPI call. With the second, it starts
 * MPI if nothing has, and in that case ends it when the program exits. */
enum { VOLLEY_ALONE = -1, VOLLEY_WORLD = -2 };

enum { VOLLEY_PRIOR = 0, VOLLEY_POSTERIOR = 1 };

typedef struct volley_filter volley_filter;

/* A rank's own elements of the state, or its own observations. Each array has `count` values. */
typedef struct volley_points {
  int64_t count;
  const int64_t*
      numbers;      /* Global ones, which may have gaps. Observations are taken in their order. */
  const double* x;  /* Round a ring from 0 to 1, or degrees east if there is a `y`. */
  const double* y;  /* Degrees north, or NULL. */
  const double* z;  /* The vertical position, which is NaN where there is none, or NULL. */
  const int* kinds; /* Places from 0 in model.variables or observations.types, or NULL. */
} volley_points;

/* Fills `values` with the forward operators' values for `state`. Both have one member after
 * another. All ranks call it together, so it may communicate. It returns 0 unless it has failed. */
typedef int volley_operators(const double* state, double* values, void* context);

typedef struct volley_observations {
  volley_points points;
  const double* values; /* NaN for one that is missing. */
  const double* error_variances;
  const double* priors;      /* For each of this rank's members in turn. Or give the next two. */
  volley_operators* observe; /* It is called after the prior inflation. */
  void* context;
  int* flags; /* Unless it is NULL, it gets what became of each: 0 if it was assimilated. */
} volley_observations;

/* `communicator` is a Fortran handle, as from MPI_Comm_c2f, and `settings` is YAML. There is a
 * filter afterwards even if the call fails, to hold the message. */
int volley_create(volley_filter** filter, int communicator, const char* settings);

/* Says that this rank holds these elements of so many members, from `first_member` on. Each element
 * of each member must be on exactly one rank. Warnings about the settings go to rank 0's stderr. */
int volley_describe(volley_filter* filter, int first_member, int members,
                    const volley_points* elements);

/* Replaces `state`, which has one member after another, by the analysis. Each observation must come
 * exactly once for each member, from any rank that holds a part of it. `cycle` keys the random
 * numbers, and they are drawn anew if the last call had the same cycle and another state. If it can
 * use no observation, or failed members cost it most of them, a warning goes to rank 0's stderr. */
int volley_analyse(volley_filter* filter, int64_t cycle, double* state,
                   const volley_observations* observations);

/* The adaptive inflation on one side, for this rank's elements, as a restart needs it. `deviations`
 * may be NULL. */
int volley_get_inflation(volley_filter* filter, int side, double* factors, double* deviations);
int volley_set_inflation(volley_filter* filter, int side, const double* factors,
                         const double* deviations);

/* For a fault that one rank has found: the next call then fails on all of them, with this message.
 */
void volley_refuse(volley_filter* filter, const char* message);

/* Why the last call failed, or "". It lasts until the next call. */
const char* volley_message(const volley_filter* filter);

void volley_destroy(volley_filter* filter);

#ifdef __cplusplus
}
#endif

#endif
