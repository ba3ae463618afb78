/* The density of the access point's direction, and a beam's risk under it. Part of beams.c. */
#pragma once

void fill_density(const Density *d, const double *blobs, int count) {
    int cols = 2 * d->half_u + 1, rows = 2 * d->half_v + 1, pad = padded(cols);
    float us[MAX_CELLS], sums[MAX_CELLS][MAX_CELLS];
    EACH(c, pad) us[c] = (c - d->half_u) * d->step.u;
    memset(sums, 0, rows * sizeof sums[0]);
    for (const double *blob = blobs; blob < blobs + 5 * count; blob += 5) {
        double uu = blob[2] + d->step.u * d->step.u / 16, vv = blob[4] + d->step.v * d->step.v / 16;
        double determinant = uu * vv - blob[3] * blob[3], k = 1 / (3 * determinant);
        float height = d->step.u * d->step.v / sqrt(determinant), u = blob[0] - d->centre.u;
        EACH(r, rows) {
            double v = (r - d->half_v) * d->step.v - (blob[1] - d->centre.v);
            float a = k * vv, b = -2 * k * blob[3] * v, constant = 1 + k * uu * v * v;
            EACH(c, pad) {
                float form = (a * (us[c] - u) + b) * (us[c] - u) + constant;
                sums[r][c] += height / (form * form * sqrtf(form));
            }
        }
    }
    EACH(r, rows) {
        float v = d->centre.v + (r - d->half_v) * d->step.v, u = d->centre.u, room = 1.1f - v * v;
        EACH(c, cols) d->values[r * cols + c] = (u + us[c]) * (u + us[c]) < room ? sums[r][c] : 0;
    }
}

static inline float cube_root(float x) {
    /* A third of the exponent, then Newton's steps. */
    union { float value; int32_t bits; } root = {x};
    root.bits = (int32_t)(root.bits * (1 / 3.f)) + (2 * 127 << 23) / 3;
    EACH(i, 3) root.value += (x / (root.value * root.value) - root.value) * (1 / 3.f);
    return x > 0 ? root.value : 0;
}

void moments(const Density *d, double sums[6]) {
    int cols = 2 * d->half_u + 1;
    float roots[MAX_CELLS];
    EACH(i, 6) sums[i] = 0;
    EACH(r, 2 * d->half_v + 1) {
        double v = (r - d->half_v) * d->step.v, plain = 0, by_u = 0, by_uu = 0;
        EACH(c, cols) roots[c] = cube_root(d->values[r * cols + c]);
        EACH(c, cols) {
            double u = (c - d->half_u) * d->step.u;
            plain += roots[c], by_u += roots[c] * u, by_uu += roots[c] * u * u;
        }
        const double parts[6] = {plain, by_u, plain * v, by_uu, by_u * v, plain * v * v};
        EACH(i, 6) sums[i] += parts[i];
    }
}

/* `response` and `values` have a row for each u. The others are steps on the way there. */
typedef struct { float *along_x, *along_y, *values; Matrix by_v, by_col, response; } Grid;

static Grid grid_of(const Panel *p, const Density *d, Point centre) {
    int us = 2 * d->half_u + 1, vs = 2 * d->half_v + 1, pad = padded(vs);
    Grid g = {take(us * p->cols), take(vs * p->rows), take(us * pad),
              matrix(vs, p->cols), matrix(p->cols, vs), matrix(us, vs)};
    const float *x = waves(p->cols, p->spacing), *y = waves(p->rows, p->spacing);
    EACH(i, us)
        folded_factors(x, p->cols, centre.u + (i - d->half_u) * d->step.u, g.along_x + i * p->cols);
    EACH(i, vs)
        folded_factors(y, p->rows, centre.v + (i - d->half_v) * d->step.v, g.along_y + i * p->rows);
    EACH(i, us) EACH(j, pad) g.values[i * pad + j] = j < vs ? d->values[j * us + i] : 0;
    return g;
}

/* Leaves the slope of the risk against each response in g.response. */
static float risk(Grid g, Matrix folded, float per_g0) {
    product(g.along_y, folded.rows, 1, folded, g.by_v);
    transpose(g.by_v, g.by_col);
    fold(g.by_col, g.by_col);
    product(g.along_x, folded.cols, 1, g.by_col, g.response);
    Lanes sum = {0};
    EACH(i, g.response.rows) {
        Lanes *x = (Lanes *)re(g.response, i), *y = (Lanes *)im(g.response, i);
        EACH(j, g.response.pad / LANES) {
            Lanes fade = 1 / ((x[j] * x[j] + y[j] * y[j]) * per_g0 + 1);
            Lanes part = ((Lanes *)(g.values + i * g.response.pad))[j] * fade * fade;
            sum += part, x[j] *= part * fade, y[j] *= part * fade;
        }
    }
    return total(&sum);
}

void descend(const Panel *p, const Density *d, const double bowl[5], const double *sizes, int steps,
             float per_g0, float *phases) {
    used = 0;
    int rows = p->rows, cols = p->cols;
    Grid g = grid_of(p, d, (Point){0, 0});
    Matrix weights = matrix(rows, cols), slope = matrix(rows, cols);
    float *xs = waves(cols, 1 / (TAU * cols)), *ys = waves(rows, 1 / (TAU * rows)), *row = take(cols);
    EACH(r, rows) {
        float a = bowl[2], b = bowl[0] + bowl[3] * ys[r], own = (bowl[1] + bowl[4] * ys[r]) * ys[r];
        EACH(c, cols) row[c] = (a * xs[c] + b) * xs[c] + own;
        to_phasors(row, cols, re(weights, r), im(weights, r));
    }
    Lanes *w = (Lanes *)weights.data, *s = (Lanes *)slope.data;
    int length = 2 * rows * weights.pad / LANES;
    EACH(step, steps) {
        fold(weights, slope);
        risk(g, slope, per_g0);
        product(g.along_x, 1, cols, g.response, g.by_col);
        unfold(g.by_col);
        transpose(g.by_col, g.by_v);
        product(g.along_y, 1, rows, g.by_v, slope);
        unfold(slope);
        Lanes squares = {0};
        EACH(i, length) squares += s[i] * s[i];
        float scale = sizes[step] * sqrt(rows * cols / (total(&squares) + 1e-30));
        EACH(i, length) w[i] += s[i] * scale;
        to_unit_modulus(weights);
    }
    xs = waves(cols, p->spacing), ys = waves(rows, p->spacing);
    EACH(r, rows) {
        float *restrict out = phases + r * cols, u = d->centre.u, own = ys[r] * (float)d->centre.v;
        to_angles(re(weights, r), im(weights, r), cols, out);
        EACH(c, cols) out[c] -= own + xs[c] * u;
    }
}
