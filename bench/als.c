// The peer of the completion topics: alternating least squares with ten factors and
// biases, ten sweeps, and four penalties tried on a held-out fifth before the final fit.
//
//     als TRAIN [TEST]
//
// Both files have lines "user,item,rating", with whole numbers for ids, after one line of
// header. It prints the penalty chosen and the mean absolute error on TEST, as JSON.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A row of factors has the bias last. It is padded so that its loops vectorise.
enum { FACTORS = 10, UNKNOWNS = FACTORS + 1, WIDTH = 12, SWEEPS = 10 };
static const double penalties[] = {3, 8, 15, 30};

typedef struct { int id[2]; double value; } Rating;  // id[0] is the user, id[1] the item
typedef struct { Rating *at; size_t n; } Ratings;
typedef double Row[WIDTH];
typedef struct { Row *side[2]; double mean, low, high; } Model;

static int count[2];  // one more than the largest id of each side

static Ratings read_ratings(const char *path) {
    FILE *file = fopen(path, "r");
    char line[256], *end;
    if (!file || !fgets(line, sizeof line, file)) { perror(path); exit(1); }
    Ratings r = {NULL, 0};
    for (size_t room = 0; fgets(line, sizeof line, file); r.n++) {
        if (r.n == room) r.at = realloc(r.at, (room = 2 * room + 1024) * sizeof(Rating));
        Rating *x = &r.at[r.n];
        x->id[0] = strtol(line, &end, 10);
        x->id[1] = strtol(end + 1, &end, 10);
        x->value = strtod(end + 1, NULL);
        for (int s = 0; s < 2; s++)
            if (x->id[s] >= count[s]) count[s] = x->id[s] + 1;
    }
    fclose(file);
    return r;
}

// Returns the ratings sorted by one side's id.
static Rating *sorted(Ratings r, int s) {
    size_t *next = calloc(count[s] + 1, sizeof(size_t));
    Rating *out = malloc(r.n * sizeof(Rating));
    for (size_t k = 0; k < r.n; k++) next[r.at[k].id[s] + 1]++;
    for (int i = 0; i < count[s]; i++) next[i + 1] += next[i];
    for (size_t k = 0; k < r.n; k++) out[next[r.at[k].id[s]]++] = r.at[k];
    free(next);
    return out;
}

// Overwrites x with A⁻¹x, by Cholesky's method.
static void solve(Row *a, double *x) {
    for (int i = 0; i < UNKNOWNS; i++) {
        for (int j = 0; j <= i; j++) {
            double sum = a[i][j];
            for (int k = 0; k < j; k++) sum -= a[i][k] * a[j][k];
            a[i][j] = i == j ? 1 / sqrt(sum) : sum * a[j][j];
        }
        for (int k = 0; k < i; k++) x[i] -= a[i][k] * x[k];
        x[i] *= a[i][i];
    }
    for (int i = UNKNOWNS - 1; i >= 0; i--) {
        for (int k = i + 1; k < UNKNOWNS; k++) x[i] -= a[k][i] * x[k];
        x[i] *= a[i][i];
    }
}

// Refits every row of side s by ridge regression on the other side.
static void half_sweep(Model *m, const Rating *r, size_t n, int s, double penalty) {
    for (size_t k = 0; k < n;) {
        Row a[UNKNOWNS] = {{0}}, b = {0}, x;
        int id = r[k].id[s];
        for (; k < n && r[k].id[s] == id; k++) {
            memcpy(x, m->side[1 - s][r[k].id[1 - s]], sizeof x);
            double target = r[k].value - m->mean - x[FACTORS];
            x[FACTORS] = 1;
            for (int i = 0; i < UNKNOWNS; i++)
                for (int j = 0; j < WIDTH; j++) a[i][j] += x[i] * x[j];
            for (int j = 0; j < WIDTH; j++) b[j] += target * x[j];
        }
        for (int i = 0; i < FACTORS; i++) a[i][i] += penalty;
        a[FACTORS][FACTORS] += 4;
        solve(a, b);
        memcpy(m->side[s][id], b, sizeof b);
    }
}

static Model fit(Ratings r, double penalty) {
    Model m = {{calloc(count[0], sizeof(Row)), calloc(count[1], sizeof(Row))}, 0, INFINITY, -INFINITY};
    Rating *by[2] = {sorted(r, 0), sorted(r, 1)};
    for (size_t k = 0; k < r.n; k++) {
        m.mean += r.at[k].value / r.n;
        m.low = fmin(m.low, r.at[k].value);
        m.high = fmax(m.high, r.at[k].value);
        if (k == 0 || by[1][k].id[1] != by[1][k - 1].id[1])
            for (int j = 0; j < FACTORS; j++) m.side[1][by[1][k].id[1]][j] = 0.3 * (drand48() - 0.5);
    }
    for (int half = 0; half < 2 * SWEEPS; half++) half_sweep(&m, by[half % 2], r.n, half % 2, penalty);
    free(by[0]);
    free(by[1]);
    return m;
}

// Returns the mean absolute error, and frees the model.
static double measure(Model m, Ratings r) {
    double sum = 0;
    for (size_t k = 0; k < r.n; k++) {
        double *u = m.side[0][r.at[k].id[0]], *v = m.side[1][r.at[k].id[1]];
        double score = m.mean + u[FACTORS] + v[FACTORS];
        for (int j = 0; j < FACTORS; j++) score += u[j] * v[j];
        sum += fabs(fmin(fmax(score, m.low), m.high) - r.at[k].value);
    }
    free(m.side[0]);
    free(m.side[1]);
    return r.n ? sum / r.n : 0;
}

int main(int argc, char **argv) {
    if (argc < 2) { fputs("usage: als TRAIN [TEST]\n", stderr); return 2; }
    Ratings all = read_ratings(argv[1]), test = argc > 2 ? read_ratings(argv[2]) : (Ratings){NULL, 0};
    size_t held = all.n / 5;
    for (size_t k = 0; k < held; k++) {
        size_t other = k + drand48() * (all.n - k);
        Rating swapped = all.at[k];
        all.at[k] = all.at[other];
        all.at[other] = swapped;
    }
    double least = INFINITY, best = 0;
    for (int p = 0; p < 4; p++) {
        double error = measure(fit((Ratings){all.at + held, all.n - held}, penalties[p]), (Ratings){all.at, held});
        if (error < least) least = error, best = penalties[p];
    }
    printf("{\"penalty\": %g, \"mae\": %.6f}\n", best, measure(fit(all, best), test));
    return 0;
}
