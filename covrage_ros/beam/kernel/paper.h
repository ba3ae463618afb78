/* covrage.py. Part of beams.c. */
#pragma once

enum { PER_WIDTH = 16 };

/* There is one overlap point fewer than centres. */
typedef struct { Points centres; Point *overlaps; } Cover;

/* The last index of the run from `start` that lies inside the sub-beam at `centre`. */
static int reach(const Point *at, Point widths, int start, int centre, int stop) {
    while (start < stop && apart(at[start], at[centre], widths) <= 0.5) start++;
    return start - 1;
}

static Cover greedy_cover(Points corners, Point widths) {
    Points path = points_of(corners, widths, PER_WIDTH);
    int real = path.count, count = real;
    Point *at = memcpy(new_points(real + PER_WIDTH).at, path.at, sizeof(Point) * real);
    EACH(i, real > 1 ? PER_WIDTH : 0) {
        Point end = at[real - 1], step = minus(end, at[real - 2]);
        at[count] = (Point){end.u + (i + 1) * step.u, end.v + (i + 1) * step.v};
        count += norm(at[count]) <= 1;
    }
    Cover cover = {{new_points(real + 1).at, 1}, new_points(real).at};
    cover.centres.at[0] = at[0];
    int covered = reach(at, widths, 0, 0, real);
    while (covered < real - 1 && cover.centres.count <= real) {
        int centre = reach(at, widths, covered, covered, count);
        while (centre > covered && reach(at, widths, covered, centre, centre + 1) < centre) centre--;
        if (centre <= covered) centre = covered + 1;
        cover.overlaps[cover.centres.count - 1] = at[covered];
        cover.centres.at[cover.centres.count++] = at[centre];
        covered = reach(at, widths, covered + 1, centre, real);
    }
    return cover;
}

static Cover even_cover(const Panel *p, Points corners, int beams) {
    Points points = divided(corners, beamwidths(p), 2 * beams - 2);
    Cover cover = {new_points(beams), new_points(beams).at};
    EACH(i, points.count) (i % 2 ? cover.overlaps : cover.centres.at)[i / 2] = points.at[i];
    return cover;
}

static double line_response(Line line, double offset) {
    double half_step = TAU / 2 * line.pitch * offset, denominator = sin(half_step);
    return fabs(denominator) > 1e-9 ? sin(line.count * half_step) / denominator : line.count;
}

/* The first of a sub-beam's sub-arrays. */
static int first_member(const Layout *layout, int beams, int beam) {
    int spare = layout->count % beams;
    return beam * (layout->count / beams) + (beam < spare ? beam : spare);
}

static double phase_at(const Layout *layout, Points centres, int beam, Point point) {
    Point offset = minus(point, centres.at[beam]);
    double real = 0, imag = 0;
    int stop = first_member(layout, centres.count, beam + 1);
    for (int i = first_member(layout, centres.count, beam); i < stop; i++) {
        Line x = layout->lines[2 * i], y = layout->lines[2 * i + 1];
        double size = line_response(x, offset.u) * line_response(y, offset.v);
        double phase = TAU * (x.centre * offset.u + y.centre * offset.v);
        real += size * cos(phase), imag += size * sin(phase);
    }
    return atan2(imag, real);
}

int covrage(const Panel *p, const Vectors *path, const Layout *layout, float *phases) {
    used = 0;
    Points corners = corners_of(path);
    if (length(corners, layout->widths) + 0.5 > layout->count && !layout->finest) return 0;
    Cover cover = greedy_cover(corners, layout->widths);
    if (2 * cover.centres.count <= layout->blocks) cover = even_cover(p, corners, layout->blocks);
    if (cover.centres.count > layout->count) {
        if (!layout->finest) return 0;
        cover = even_cover(p, corners, layout->count);
    }
    Points centres = cover.centres;
    float *aims = take(3 * layout->count);
    double shift = 0;
    EACH(beam, centres.count) {
        if (beam) {
            Point shared = cover.overlaps[beam - 1];
            shift += phase_at(layout, centres, beam - 1, shared) - phase_at(layout, centres, beam, shared);
            shift -= floor(shift / TAU) * TAU;
        }
        int stop = first_member(layout, centres.count, beam + 1);
        for (int i = first_member(layout, centres.count, beam); i < stop; i++)
            aims[3 * i] = centres.at[beam].u, aims[3 * i + 1] = centres.at[beam].v, aims[3 * i + 2] = shift;
    }
    const float *x = waves(p->cols, p->spacing), *y = waves(p->rows, p->spacing);
    const intptr_t *owner = layout->owner;
    EACH(r, p->rows) EACH(c, p->cols) {
        const float *aim = aims + 3 * *owner++;
        *phases++ = aim[2] - aim[0] * x[c] - aim[1] * y[r];
    }
    return 1;
}
