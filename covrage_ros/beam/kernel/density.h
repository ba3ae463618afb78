/* density.py, and a beam's risk under a density. Part of beams.c. */
#pragma once

enum { MAX_HALF_CELLS = 24, MAX_CELLS = 56 };

/* Its values are (2 half_v + 1, 2 half_u + 1). */
typedef struct { Point centre, step; int half_u, half_v; float *values; } Density;
typedef struct { double u, v, uu, uv, vv; } Blob;

static void fill(const Density *d, const Blob *blobs, int count) {
    int cols = 2 * d->half_u + 1, rows = 2 * d->half_v + 1, pad = padded(cols);
    float us[MAX_CELLS], sums[MAX_CELLS][MAX_CELLS];
    EACH(c, pad) us[c] = (c - d->half_u) * d->step.u;
    memset(sums, 0, rows * sizeof sums[0]);
    for (const Blob *blob = blobs; blob < blobs + count; blob++) {
        double uu = blob->uu + d->step.u * d->step.u / 16, vv = blob->vv + d->step.v * d->step.v / 16;
        double determinant = uu * vv - blob->uv * blob->uv, k = 1 / (3 * determinant);
        float height = d->step.u * d->step.v / sqrt(determinant), u = blob->u - d->centre.u;
        EACH(r, rows) {
            double v = (r - d->half_v) * d->step.v - (blob->v - d->centre.v);
            float a = k * vv, b = -2 * k * blob->uv * v, constant = 1 + k * uu * v * v;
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

/* Returns the half count of cells along u, or along v. */
static int axis(const Blob *blobs, int count, int along_v, double width, double *middle, double *step) {
    double low = INFINITY, high = -INFINITY, extent = 0;
    EACH(i, count) {
        double place = along_v ? blobs[i].v : blobs[i].u;
        low = fmin(low, place), high = fmax(high, place);
    }
    *middle = (low + high) / 2, *step = fmin(width, 0.4) / 2.5;
    EACH(i, count) {
        double margin = fmin(3 * sqrt(fmax(along_v ? blobs[i].vv : blobs[i].uu, 0)), 0.5);
        extent = fmax(extent, fabs((along_v ? blobs[i].v : blobs[i].u) - *middle) + margin);
    }
    if (extent > *step * (MAX_HALF_CELLS - 3))
        *step *= exp2(ceil(2 * log2(extent / *step / (MAX_HALF_CELLS - 3))) / 2);
    return fmin(2 * ceil(extent / *step / 2 + 1.25), MAX_HALF_CELLS);
}

static Density density(const Panel *p, const Vectors *path, const Vectors *spreads, Point start) {
    Blob *blobs = (Blob *)take(10 * path->count);
    int count = 0;
    EACH(i, path->count - 1) {
        Vector a = path->at[i], b = path->at[i + 1], s = spreads->at[i];
        double du = b.x - a.x, dv = b.y - a.y;
        if (a.z > 0 || b.z > 0)
            blobs[count++] =
                (Blob){a.x + du / 2, a.y + dv / 2, s.x + du * du / 8, s.y + du * dv / 8, s.z + dv * dv / 8};
    }
    if (!count) blobs[count++] = (Blob){start.u, start.v, 0, 0, 0};
    Density d = {.values = take(MAX_CELLS * MAX_CELLS)};
    d.half_u = axis(blobs, count, 0, beamwidths(p).u, &d.centre.u, &d.step.u);
    d.half_v = axis(blobs, count, 1, beamwidths(p).v, &d.centre.v, &d.step.v);
    fill(&d, blobs, count);
    return d;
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
