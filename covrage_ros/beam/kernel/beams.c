/* module.c refuses to load on an x86-64 processor without these. */
#if defined(__x86_64__) && !defined(__clang__)
#pragma GCC target("avx2,fma")
#endif

#include "beams.h"
#include "matrix.h"

/* Weights and phases */

static void to_phasors(const float *restrict phase, int n, float *restrict x, float *restrict y) {
    EACH(i, n) phasor(phase[i], x + i, y + i);
}

static void to_angles(const float *restrict x, const float *restrict y, int n, float *restrict out) {
    EACH(i, n) out[i] = angle(x[i], y[i]);
}

static void to_unit_modulus(Matrix m) {
    EACH(r, m.rows) {
        float *restrict x = re(m, r), *restrict y = im(m, r);
        EACH(c, m.pad) {
            float scale = 1 / (sqrtf(x[c] * x[c] + y[c] * y[c]) + 1e-20f);
            x[c] *= scale, y[c] *= scale;
        }
    }
}

/* Shifter.realised, for one row. */
static void realise(const Panel *p, int row, const float *wanted, Matrix out) {
    float phase[MAX_SIDE], *x = re(out, row), *y = im(out, row);
    float per_step = p->levels / TAU, step = p->levels ? TAU / p->levels : 0;
    int cols = p->cols, first = row * cols;
    if (p->levels && p->offsets) {
        const float *offsets = p->offsets + first;
        EACH(c, cols) phase[c] = rintf((wanted[c] - offsets[c]) * per_step) * step + offsets[c];
    } else if (p->levels) {
        EACH(c, cols) phase[c] = rintf(wanted[c] * per_step) * step;
    }
    to_phasors(p->levels ? phase : wanted, cols, x, y);
    if (p->alive) EACH(c, cols) x[c] *= p->alive[first + c], y[c] *= p->alive[first + c];
}

void command(const Panel *p, const float *wanted, float *restrict phase, uint16_t *restrict codes,
             Weight *restrict weights) {
    int size = p->rows * p->cols;
    float levels = p->levels, per_step = p->levels / TAU, step = p->levels ? TAU / p->levels : 0;
    EACH(i, size) phase[i] = wanted[i];
    if (p->offsets) EACH(i, size) phase[i] -= p->offsets[i];
    if (p->levels) {
        EACH(i, size) {
            float code = rintf(phase[i] * per_step);
            code -= floorf(code / levels) * levels;
            codes[i] = (int)code, phase[i] = code * step;
        }
    } else {
        EACH(i, size) phase[i] = fabsf(phase[i] - floorf(phase[i] * (float)(1 / TAU)) * (float)TAU);
    }
    if (p->offsets) {
        EACH(i, size) phasor(phase[i] + p->offsets[i], &weights[i].re, &weights[i].im);
        EACH(i, size) weights[i].re *= p->alive[i], weights[i].im *= p->alive[i];
    } else {
        EACH(i, size) phasor(phase[i], &weights[i].re, &weights[i].im);
    }
}

void aimed(const Panel *p, const double *aims, const intptr_t *owner, float *phases) {
    used = 0;
    const float *x = waves(p->cols, p->spacing), *y = waves(p->rows, p->spacing);
    EACH(r, p->rows) EACH(c, p->cols) {
        const double *aim = aims + 3 * *owner++;
        *phases++ = (float)aim[2] - (float)aim[0] * x[c] - (float)aim[1] * y[r];
    }
}

/* Responses along a path */

typedef struct { int count; float *along_y; Matrix along_x, sums; } Path;

static Path path_of(const Panel *p, Points points) {
    int count = points.count;
    Path path = {count, take(count * p->rows), matrix(count, p->cols), matrix(count, p->cols)};
    const float *x = waves(p->cols, p->spacing), *y = waves(p->rows, p->spacing);
    float *phase = take(p->cols);
    EACH(k, count) {
        folded_factors(y, p->rows, points.at[k].v, path.along_y + k * p->rows);
        EACH(c, p->cols) phase[c] = x[c] * (float)points.at[k].u;
        to_phasors(phase, p->cols, re(path.along_x, k), im(path.along_x, k));
    }
    return path;
}

/* At `count` points from `first`, `stride` apart. Returns the least power. */
static float respond(Path path, Matrix folded, int first, int stride, int count, Weight *out) {
    Matrix sums = path.sums;
    float least = INFINITY;
    sums.rows = count;
    product(path.along_y + first * folded.rows, stride * folded.rows, 1, folded, sums);
    EACH(i, count) {
        int k = first + i * stride;
        const Lanes *a = (Lanes *)re(sums, i), *b = (Lanes *)im(sums, i);
        const Lanes *x = (Lanes *)re(path.along_x, k), *y = (Lanes *)im(path.along_x, k);
        Lanes real = {0}, imag = {0};
        EACH(c, sums.pad / LANES) real += a[c] * x[c] - b[c] * y[c], imag += a[c] * y[c] + b[c] * x[c];
        Weight field = {total(&real), total(&imag)};
        float power = field.re * field.re + field.im * field.im;
        least = power < least ? power : least;
        if (out) out[i] = field;
    }
    return least;
}

/* The least |C|, or any value under `enough` once one is seen. Each batch spans the path. */
static float lowest(Path path, Matrix folded, float enough) {
    int stride = (path.count + 7) / 8;
    float least = INFINITY;
    for (int first = 0; first < stride && least >= enough; first++) {
        int count = (path.count - first + stride - 1) / stride;
        least = fminf(least, sqrtf(respond(path, folded, first, stride, count, NULL)));
    }
    return least;
}

float lowest_field(const Panel *p, Points points, const Weight *weights) {
    used = 0;
    Matrix m = matrix(p->rows, p->cols);
    EACH(r, m.rows) {
        float *restrict x = re(m, r), *restrict y = im(m, r);
        EACH(c, m.cols) x[c] = weights[r * m.cols + c].re, y[c] = weights[r * m.cols + c].im;
    }
    fold(m, m);
    return sqrtf(respond(path_of(p, points), m, 0, 1, points.count, NULL));
}

void equalise(const Panel *p, Points points, Weight *pulls, int rounds, int stepped, float *phases) {
    used = 0;
    Path path = path_of(p, points);
    Matrix weights = matrix(p->rows, p->cols), best = matrix(p->rows, p->cols);
    Matrix folded = matrix(p->rows, p->cols), pulled = matrix(path.count, p->cols);
    Weight *response = (Weight *)take(2 * path.count);
    float *sizes = take(path.count), *levels = take(path.count), *row = take(p->cols), highest = -1;
    EACH(k, path.count) sizes[k] = hypotf(pulls[k].re, pulls[k].im);
    EACH(round, rounds) {
        EACH(k, path.count) {
            const float *x = re(path.along_x, k), *y = im(path.along_x, k);
            float *restrict real = re(pulled, k), *restrict imag = im(pulled, k);
            float a = pulls[k].re, b = pulls[k].im;
            EACH(c, pulled.pad) real[c] = a * x[c] + b * y[c], imag[c] = b * x[c] - a * y[c];
        }
        product(path.along_y, 1, p->rows, pulled, weights);
        unfold(weights);
        if (!stepped) to_unit_modulus(weights);
        else EACH(r, p->rows) {
            to_angles(re(weights, r), im(weights, r), p->cols, row);
            realise(p, r, row, weights);
        }
        fold(weights, folded);
        float least = respond(path, folded, 0, 1, path.count, response), sum = 0;
        if (least > highest || !round) {
            Matrix spare = best;
            highest = least, best = weights, weights = spare;
        }
        EACH(k, path.count) {
            levels[k] = sqrtf(response[k].re * response[k].re + response[k].im * response[k].im);
            sum += levels[k];
        }
        float floor = 0.1f * sum / path.count + 1e-6f;
        EACH(k, path.count) {
            sizes[k] *= 11 * floor / (levels[k] + floor);
            float scale = sizes[k] / (levels[k] + floor);
            pulls[k] = (Weight){response[k].re * scale, response[k].im * scale};
        }
    }
    EACH(r, p->rows) to_angles(re(best, r), im(best, r), p->cols, phases + r * p->cols);
}

#include "risk.h"

int best_candidate(const Panel *p, Points points, const Density *likely, float per_g0,
                   const float *phases, int count) {
    used = 0;
    Path path = path_of(p, points);
    Grid grid = likely ? grid_of(p, likely, likely->centre) : (Grid){0};
    Matrix folded = matrix(p->rows, p->cols);
    float enough = -1, least_risk = INFINITY;
    int best = 0;
    EACH(i, count) {
        EACH(r, p->rows) realise(p, r, phases + (i * p->rows + r) * p->cols, folded);
        fold(folded, folded);
        float field = lowest(path, folded, enough);
        if (!likely) {
            if (field > enough) best = i, enough = field;
        } else if (field >= enough) {
            float own = risk(grid, folded, per_g0);
            if (own < least_risk) best = i, least_risk = own;
            if (!i) enough = 0.9999f * field - 1e-3f;
        }
    }
    return best;
}
