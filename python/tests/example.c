/* Uses the C interface. With mopes.h and libmopes.so in DIR:
 *
 *     cc example.c -I DIR -L DIR -lmopes -Wl,-rpath,DIR
 */
#include <math.h>
#include <stdio.h>

#include "mopes.h"

/* The l1 distance from the point that is the context. */
static int distance(mopes_event *event) {
    const double *centre = event->context;
    if (event->kind == MOPES_SUBGRADIENT) {
        event->value = 0;
        for (int64_t i = 0; i < event->dim; i++) {
            event->value += fabs(event->x[i] - centre[i]);
            event->out[i] = event->x[i] < centre[i] ? -1 : 1;
        }
    }
    return 0;
}

/* Runs a job, and prints its first array or its error. */
static mopes_result run(mopes_request request) {
    mopes_result result;
    int code = mopes_call(&request, &result);
    if (code != MOPES_OK) {
        printf("code %d: %s\n", code, result.json);
        return result;
    }
    const mopes_array *a = &result.arrays[0];
    printf("%s:", a->name);
    for (int64_t i = 0; i < a->rows * a->cols; i++) {
        printf(" %.2f", a->values[i]);
    }
    printf("\n");
    return result;
}

int main(void) {
    double centre[] = {3, -1};
    mopes_result least = run((mopes_request){
        .job = "minimize", .callback = distance, .context = centre,
        .options = "{\"set\": {\"kind\": \"l2_ball\", \"dim\": 2, \"radius\": 1}}"});
    mopes_free(&least);

    /* A line through all the points but an outlier. */
    double x[] = {0, 1, 2, 3, 4}, y[] = {1, 3, 50, 7, 9};
    mopes_array data[] = {{.name = "X", .rows = 5, .cols = 1, .values = x},
                          {.name = "y", .rows = 5, .cols = 1, .values = y}};
    mopes_result fit = run((mopes_request){
        .job = "fit", .options = "{\"radius\": 10}", .arrays = data, .array_count = 2});
    mopes_request predict = {.job = "predict", .model = fit.model, .arrays = data, .array_count = 1};
    mopes_result predicted = run(predict);
    mopes_free(&predicted);

    /* The model goes with its result. */
    mopes_free(&fit);
    predicted = run(predict);
    mopes_free(&predicted);
    return 0;
}
