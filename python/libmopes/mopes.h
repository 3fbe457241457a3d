/* The C interface of mopes, for 64-bit systems. Build the library, from the checkout, with
 *
 *     go build -tags libmopes -buildmode=c-shared -o libmopes.so ./python/libmopes
 *
 * or take it and this header from the Python package's folder. ../tests/example.c uses both.
 *
 * There is one call. It takes the name of a job, options as a JSON object, and named matrices,
 * and gives back JSON, named matrices and perhaps a model. An option that is left out has the
 * default of the Go library, and an unknown one is an error. In JSON, an infinity is null.
 *
 * Any number of threads may call at once, and may share a model. A call uses as many threads as
 * GOMAXPROCS or else OMP_NUM_THREADS says, or all. The library cannot be unloaded, and a child
 * that was forked after it was loaded must not call it.
 *
 * JOBS. [x] is optional.
 *
 * Those that solve take the options tol, max_steps, max_time (seconds), seed and progress (true
 * for MOPES_PROGRESS events). They answer status, objective, lower_bound, gap, method, route,
 * steps, calls and seconds. A solve that ends short of "optimal" is still MOPES_OK.
 *
 * fit       X or columns, y, [weights]  ->  a model; coefficients, intercepts
 *           Options: loss, tau, epsilon, norm, radius, penalty, no_intercept, scale, height,
 *           width, class_weight, multiclass, probabilities, as for the command. With classes, a
 *           list of names, y holds places in that list. The answer has the same, as chosen.
 *           A table is the array columns, with a ROW for each column and NaN for a missing cell,
 *           and the option columns, a list of {name, [levels], [keep]}. With levels, the cells are
 *           places among them. The option target names y.
 * predict   a model, X or columns  ->  predictions, scores, [probabilities]
 *           A classifier's predictions are places in the classes that fit or load answered.
 * complete  X  ->  a model; singular
 *           X has NaN where a cell is missing or, if sparse, stores only the known cells.
 *           Options: loss, tau, center, scale, radius; users and items name a dense X's rows
 *           and columns.
 * impute    a model, X  ->  X, dense and filled in
 *           Unless X is the table fitted, each row is placed by its own cells. Options: users, items.
 * save      a model; the option path
 * load      the option path  ->  what fit or complete gave; kind says which
 * min_cvar  returns, with a column for each asset  ->  weights
 *           Options: names, level, min_weight, max_weight, min_return, max_turnover, cost; groups,
 *           such as {"Tech": ["A", "B"]}; limits, ["Tech<=0.3"]; holdings, {"A": 1}. The answer
 *           also has cvar, var, mean_return, turnover and binding.
 * minimize  a callback, [start]  ->  x, [primal]
 *           Options: set, domain, scale, method, maximize, primal_dim. The answer also has
 *           upper_bound and radius.
 * project, minimize_linear   x; the option set  ->  x; the second answers bound
 *
 * SETS are objects with a kind. Capitals stand for the name of an array of the request.
 *
 *   l1_ball, l2_ball  dim, radius          nuclear_ball   rows, cols, radius
 *   group_l1_ball     groups, radius       spectrahedron  rows, trace
 *   simplex           dim, total           birkhoff       rows
 *   capped_simplex    dim, total, limit    convex_hull    POINTS
 *   orthant, space    dim                  polytope       base, MATRIX, LOWER, UPPER
 *   box               LOWER, UPPER         product        parts
 *   callback          dim, id, [diameter], and true for project, minimize_linear or both
 */
#ifndef MOPES_H
#define MOPES_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What mopes_call returns. With any but MOPES_OK, the result's JSON is {"error": "..."}. */
enum {
    MOPES_OK = 0,
    MOPES_INVALID = 1,    /* bad input, or a callback that broke its contract */
    MOPES_INFEASIBLE = 2, /* the limits cannot all hold; for minimize this is a status */
    MOPES_FILE_ERROR = 3, /* the JSON may have the system's "errno" too */
    MOPES_STOPPED = 4,    /* the callback stopped the job before it had an answer */
    MOPES_INTERNAL = 5    /* a fault in mopes */
};

/* A matrix, stored row by row. Where a vector is wanted, any shape will do.
 * If start is not NULL it is sparse: row i has values[start[i]] to values[start[i+1] - 1], in
 * the columns that index has at the same places, which count from 0 and increase. */
typedef struct {
    const char *name;
    int64_t rows, cols;
    const double *values;
    const int64_t *start;
    const int32_t *index;
} mopes_array;

/* The kinds of event. A callback should return 0 for a kind that it does not know. */
enum {
    MOPES_POLL = 0,           /* a chance to stop, every 50 ms of any job that may be long */
    MOPES_PROGRESS = 1,       /* json has a step of a solve, or a stage of a fit */
    MOPES_SUBGRADIENT = 2,    /* set value to f(x), out to a subgradient, and primal if not NULL */
    MOPES_PROJECT = 3,        /* set out to the point of the set that is nearest to x */
    MOPES_MINIMIZE_LINEAR = 4 /* set out to a minimiser of <x, .> over the set; if that is
                                 inexact, set value to a lower bound on the minimum */
};

/* An event and all that it points to last only until the callback returns. */
typedef struct {
    int32_t kind;
    int32_t set; /* the id of the set that is asked */
    int64_t dim; /* the length of x and of out */
    const double *x;
    double *out;
    double *primal;
    double value;
    const char *json;
    void *context; /* the request's */
} mopes_event;

/* A callback runs on the thread that called mopes_call, and may call it again. It returns 0 to
 * go on. Anything else stops the job, which then gives its best so far as "interrupted", and
 * does not call back again. A callback must return: it may not longjmp or throw. */
typedef int (*mopes_callback)(mopes_event *event);

/* Only job is required. The arrays are not copied or changed, and are not used after the call. */
typedef struct {
    const char *job;
    const char *options;
    const mopes_array *arrays;
    int64_t array_count;
    uint64_t model; /* that of a result which has not been freed */
    mopes_callback callback;
    void *context;
} mopes_request;

/* The arrays are dense, and in the order of their names. One with no entries is left out. */
typedef struct {
    char *json;
    mopes_array *arrays;
    int64_t array_count;
    uint64_t model; /* 0 if the job makes none */
} mopes_result;

#ifndef MOPES_TYPES_ONLY

/* Runs a job and overwrites result, which must be freed whatever the call returns. */
int mopes_call(const mopes_request *request, mopes_result *result);

/* Frees all that result holds, its model too, and sets its fields to zero. To keep only the
 * model, move it to a result that is otherwise zero. */
void mopes_free(mopes_result *result);

#endif

#ifdef __cplusplus
}
#endif

#endif
