/* path.py, and a beam's response at a path's points. Part of beams.c. */
#pragma once

enum { MAX_POINTS = 1024, THINNING = 4 };

typedef struct { Point *at; int count; } Points;

static inline Point minus(Point a, Point b) { return (Point){a.u - b.u, a.v - b.v}; }
static inline double norm(Point a) { return sqrt(a.u * a.u + a.v * a.v); }
static inline double apart(Point a, Point b, Point widths) {
    return norm((Point){(a.u - b.u) / widths.u, (a.v - b.v) / widths.v});
}

static Points new_points(int most) { return (Points){(Point *)take(4 * most), most}; }

static Point beamwidths(const Panel *p) {
    return (Point){p->cols > 1 ? 0.886 / (p->cols * p->spacing) : INFINITY,
                   p->rows > 1 ? 0.886 / (p->rows * p->spacing) : INFINITY};
}

static Point on_rim(double u, double v) {
    double size = norm((Point){u, v});
    return size > 1e-9 ? (Point){u / size, v / size} : (Point){1, 0};
}

static Point crossing(Vector front, Vector behind) {
    double share = front.z / (front.z - behind.z);
    return on_rim(front.x + (behind.x - front.x) * share, front.y + (behind.y - front.y) * share);
}

static Points corners_of(const Vectors *path) {
    const Vector *s = path->at;
    Points corners = {new_points(path->count).at, 0};
    int first = -1, last = -1, highest = 0;
    EACH(i, path->count) {
        if (s[i].z > 0) last = i, first = first < 0 ? i : first;
        if (s[i].z > s[highest].z) highest = i;
    }
    if (first < 0) {
        corners.at[corners.count++] = on_rim(s[highest].x, s[highest].y);
        return corners;
    }
    if (first > 0) corners.at[corners.count++] = crossing(s[first], s[first - 1]);
    for (int i = first; i <= last; i++)
        corners.at[corners.count++] = s[i].z > 0 ? (Point){s[i].x, s[i].y} : on_rim(s[i].x, s[i].y);
    if (last < path->count - 1) corners.at[corners.count++] = crossing(s[last], s[last + 1]);
    return corners;
}

static double length(Points corners, Point widths) {
    double sum = 0;
    EACH(i, corners.count - 1) sum += apart(corners.at[i + 1], corners.at[i], widths);
    return sum;
}

static Points divided(Points corners, Point widths, int steps) {
    Points points = new_points(steps + 1);
    double stride = length(corners, widths) / (steps ? steps : 1), start = 0;
    int k = 0;
    EACH(i, corners.count - 1) {
        Point from = corners.at[i], step = minus(corners.at[i + 1], from);
        double own = apart(corners.at[i + 1], from, widths);
        for (; k <= steps && k * stride < start + own; k++) {
            double share = (k * stride - start) / own;
            points.at[k] = (Point){from.u + step.u * share, from.v + step.v * share};
        }
        start += own;
    }
    for (; k <= steps; k++) points.at[k] = corners.at[corners.count - 1];
    return points;
}

static Points points_of(Points corners, Point widths, double per_width) {
    return divided(corners, widths, fmin(ceil(length(corners, widths) * per_width), MAX_POINTS - 1));
}

static Points judged(const Panel *p, Points corners) {
    Point widths = beamwidths(p);
    return divided(corners, widths, THINNING * fmin(fmax(4, ceil(3 * length(corners, widths))), 160));
}

typedef struct { int count; float *along_y; Matrix along_x, sums; } Steering;

static Steering steering_of(const Panel *p, Points points) {
    int count = points.count;
    Steering path = {count, take(count * p->rows), matrix(count, p->cols), matrix(count, p->cols)};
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
static float respond(Steering path, Matrix folded, int first, int stride, int count, Weight *out) {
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
static float lowest(Steering path, Matrix folded, float enough) {
    int stride = (path.count + 7) / 8;
    float least = INFINITY;
    for (int first = 0; first < stride && least >= enough; first++) {
        int count = (path.count - first + stride - 1) / stride;
        least = fminf(least, sqrtf(respond(path, folded, first, stride, count, NULL)));
    }
    return least;
}
