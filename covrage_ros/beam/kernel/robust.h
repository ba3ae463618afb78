/* robust.py. Part of beams.c. */
#pragma once

static inline float cube_root(float x) {
    /* A third of the exponent, then Newton's steps. */
    union { float value; int32_t bits; } root = {x};
    root.bits = (int32_t)(root.bits * (1 / 3.f)) + (2 * 127 << 23) / 3;
    EACH(i, 3) root.value += (x / (root.value * root.value) - root.value) * (1 / 3.f);
    return x > 0 ? root.value : 0;
}

/* The sums of 1, u, v, uu, uv and vv over the density's cube root. */
static void moments(const Density *d, double sums[6]) {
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

/* The factors of x, y, xx, xy and yy in a quadratic phase. */
static void first_guess(const Panel *p, const Density *d, double bowl[5]) {
    double m[6], width = p->cols * p->spacing, height = p->rows * p->spacing;
    moments(d, m);
    EACH(i, 5) m[i + 1] /= m[0] + 1e-30;
    double a = (m[3] - m[1] * m[1]) * width * width, b = (m[4] - m[1] * m[2]) * width * height;
    double c = (m[5] - m[2] * m[2]) * height * height, difference = norm((Point){(a - c) / 2, b});
    double along = fmax(0.8 * sqrt(3 * fmax((a + c) / 2 + difference, 0)) - 0.32, 0.1);
    double across = fmax(0.8 * sqrt(3 * fmax((a + c) / 2 - difference, 0)) - 0.32, 0.1);
    double heading = atan2(2 * b, a - c) / 2, x = cos(heading), y = sin(heading);
    const double turns[] = {-m[1] * width, -m[2] * height, along * x * x + across * y * y,
                            2 * (along - across) * x * y, along * y * y + across * x * x};
    EACH(i, 5) bowl[i] = TAU * turns[i];
}

static void descend(const Panel *p, const Density *d, float per_g0, float *phases) {
    const double sizes[] = {0.7, 0.5, 0.35, 0.25};
    double bowl[5];
    first_guess(p, d, bowl);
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
    EACH(step, 4) {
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

void robust(const Panel *p, const Vectors *path, const Vectors *spreads, int ideal, float per_g0,
            float *phases) {
    used = 0;
    Points corners = corners_of(path);
    Density likely = density(p, path, spreads, corners.at[0]);
    descend(p, &likely, per_g0, phases);
    if (!ideal) best_steps(p, judged(p, corners), &likely, per_g0, phases, 1, phases);
}
