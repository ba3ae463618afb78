/* Complex matrices for the vector units, and products with a centred line's steering vectors. */
#pragma once

#include <math.h>
#include <stddef.h>
#include <string.h>

#define TAU 6.283185307179586
#define LANES 8
#define EACH(i, n) for (int i = 0; i < (n); i++)

typedef float Lanes __attribute__((vector_size(4 * LANES), may_alias));

/* A row holds `pad` real parts, then `pad` imaginary ones. */
typedef struct { int rows, cols, pad; float *data; } Matrix;

/* For one call, under the GIL. The limits in beams.h need under three quarters; unused pages cost nothing. */
static float scratch[1 << 22] __attribute__((aligned(64)));
static size_t used;

static inline int padded(int count) { return (count + LANES - 1) / LANES * LANES; }

static inline float *take(int count) {
    float *start = scratch + used;
    used += padded(count);
    return start;
}

static inline Matrix matrix(int rows, int cols) {
    Matrix m = {rows, cols, padded(cols), take(2 * rows * padded(cols))};
    if (m.pad > cols) memset(m.data, 0, sizeof(float) * 2 * rows * m.pad);
    return m;
}

static inline float *re(Matrix m, int row) { return m.data + 2 * row * m.pad; }
static inline float *im(Matrix m, int row) { return re(m, row) + m.pad; }

static inline float total(const Lanes *x) {
    float sum = 0;
    EACH(i, LANES) sum += (*x)[i];
    return sum;
}

/* The next two have no branches, so that loops over them are vectorised. Both are good to 1e-6. */

static inline void phasor(float phase, float *cosine, float *sine) {
    float halves = rintf(phase * (float)(2 / TAU));
    float x = phase - halves * 3.140625f - halves * (float)(TAU / 2 - 3.140625), xx = x * x;
    float sign = 1 - 4 * (0.5f * halves - floorf(0.5f * halves));
    float c = 1 - xx * (1 / 132.f), s = 1 - xx * (1 / 110.f);
    c = 1 - xx * (1 / 90.f) * c, s = 1 - xx * (1 / 72.f) * s;
    c = 1 - xx * (1 / 56.f) * c, s = 1 - xx * (1 / 42.f) * s;
    c = 1 - xx * (1 / 30.f) * c, s = 1 - xx * (1 / 20.f) * s;
    c = 1 - xx * (1 / 12.f) * c, s = 1 - xx * (1 / 6.f) * s;
    *cosine = sign * (1 - xx * 0.5f * c), *sine = sign * x * s;
}

static inline float angle(float x, float y) {
    float a = fabsf(x), b = fabsf(y), low = a < b ? a : b, high = a < b ? b : a;
    /* Within a sixteenth of a turn from the axis, or from the diagonal. */
    int diagonal = low > 0.41421356f * high;
    float t = (diagonal ? low - high : low) / ((diagonal ? low + high : high) + 1e-37f), tt = t * t;
    float series = 1 / 9.f - tt * (1 / 11.f - tt * (1 / 13.f));
    series = 1 - tt * (1 / 3.f - tt * (1 / 5.f - tt * (1 / 7.f - tt * series)));
    float result = t * series + (diagonal ? (float)(TAU / 8) : 0);
    result = a < b ? (float)(TAU / 4) - result : result;
    return copysignf(x < 0 ? (float)(TAU / 2) - result : result, y);
}

/* out = a b, for a real a whose element (i, k) is a[i * down + k * across]. */
static void product(const float *a, int down, int across, Matrix b, Matrix out) {
    for (int row = 0; row < out.rows; row += 4) {
        int rows[4];
        EACH(i, 4) rows[i] = row + i < out.rows ? row + i : row;
        for (int col = 0; col < 2 * b.pad; col += 2 * LANES) {
            Lanes sums[4][2] = {{{0}}};
            EACH(k, b.rows) {
                const Lanes *part = (const Lanes *)(re(b, k) + col);
                EACH(i, 4) EACH(j, 2) sums[i][j] += a[rows[i] * down + k * across] * part[j];
            }
            EACH(i, 4) EACH(j, 2) ((Lanes *)(re(out, rows[i]) + col))[j] = sums[i][j];
        }
    }
}

/* Elements on either side of a line's centre have conjugate steering factors. So rows are folded
   into sums and j times differences, and a real table of cosines and sines does half the work. */

static void fold(Matrix m, Matrix out) {
    EACH(low, m.rows / 2) {
        int high = m.rows - 1 - low;
        for (int c = 0; c < m.pad; c += LANES) {
            Lanes a = *(Lanes *)(re(m, low) + c), b = *(Lanes *)(im(m, low) + c);
            Lanes x = *(Lanes *)(re(m, high) + c), y = *(Lanes *)(im(m, high) + c);
            *(Lanes *)(re(out, low) + c) = a + x, *(Lanes *)(im(out, low) + c) = b + y;
            *(Lanes *)(re(out, high) + c) = y - b, *(Lanes *)(im(out, high) + c) = a - x;
        }
    }
    if (m.rows % 2) memmove(re(out, m.rows / 2), re(m, m.rows / 2), sizeof(float) * 2 * m.pad);
}

/* The adjoint of fold, in place. */
static void unfold(Matrix m) {
    EACH(low, m.rows / 2) {
        int high = m.rows - 1 - low;
        for (int c = 0; c < m.pad; c += LANES) {
            Lanes a = *(Lanes *)(re(m, low) + c), b = *(Lanes *)(im(m, low) + c);
            Lanes x = *(Lanes *)(re(m, high) + c), y = *(Lanes *)(im(m, high) + c);
            *(Lanes *)(re(m, low) + c) = a + y, *(Lanes *)(im(m, low) + c) = b - x;
            *(Lanes *)(re(m, high) + c) = a - y, *(Lanes *)(im(m, high) + c) = b + x;
        }
    }
}

/* Each element's phase per unit of u or v. */
static float *waves(int elements, double spacing) {
    float *wave = take(elements);
    EACH(i, elements) wave[i] = TAU * ((i - (elements - 1) / 2.0) * spacing);
    return wave;
}

/* One direction's row of the real table for folded rows. */
static void folded_factors(const float *restrict wave, int elements, float at, float *restrict out) {
    EACH(i, elements) {
        float c, s;
        phasor(wave[i] * at, &c, &s);
        out[i] = 2 * i < elements ? c : -s;
    }
}

static void transpose(Matrix m, Matrix out) {
    EACH(c, m.cols) EACH(r, m.rows) re(out, c)[r] = re(m, r)[c], im(out, c)[r] = im(m, r)[c];
}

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
