/* optimal.py and single.py. Part of beams.c. */
#pragma once

enum { ROUNDS = 12 };

static void steer(const Panel *p, Point aim, float *restrict phases) {
    const float *x = waves(p->cols, p->spacing), *y = waves(p->rows, p->spacing);
    float u = aim.u, v = aim.v;
    EACH(r, p->rows) EACH(c, p->cols) phases[r * p->cols + c] = y[r] * -v - x[c] * u;
}

static Point edge_of(Points corners, Point widths) {
    Points points = points_of(corners, widths, 64);
    int last = 0;
    while (last + 1 < points.count && apart(points.at[last + 1], points.at[0], widths) <= 0.5) last++;
    return points.at[last];
}

static void first_pulls(const Panel *p, Points points, Weight *pulls) {
    int steps = points.count - 1;
    Point chord = minus(points.at[steps], points.at[0]);
    Point half = minus(points.at[points.count / 2], points.at[0]);
    if (norm(half) > norm(chord)) chord = half;
    double width = p->cols > 1 ? p->cols * p->spacing : 0, height = p->rows > 1 ? p->rows * p->spacing : 0;
    Point heading = {chord.u * width, chord.v * height};
    heading = norm(heading) > 1e-9 ? on_rim(heading.u, heading.v) : (Point){0, 0};
    double reach = TAU * 0.75 * (fabs(heading.u) + fabs(heading.v)) / 2 / steps, phase = 0;
    pulls[0] = (Weight){1.2f, 0};
    EACH(i, steps) {
        Point step = minus(points.at[i + 1], points.at[i]);
        phase += (2 * i + 1 - steps) * reach * (step.u * heading.u * width + step.v * heading.v * height);
        double size = i + 1 < steps ? 1 : 1.2;
        pulls[i + 1] = (Weight){size * cos(phase), size * sin(phase)};
    }
}

static void equalise(const Panel *p, Points points, Weight *pulls, int stepped, float *phases) {
    size_t before = used;
    Steering path = steering_of(p, points);
    Matrix weights = matrix(p->rows, p->cols), best = matrix(p->rows, p->cols);
    Matrix folded = matrix(p->rows, p->cols), pulled = matrix(path.count, p->cols);
    Weight *response = (Weight *)take(2 * path.count);
    float *sizes = take(path.count), *levels = take(path.count), *row = take(p->cols), highest = -1;
    EACH(k, path.count) sizes[k] = hypotf(pulls[k].re, pulls[k].im);
    EACH(round, ROUNDS) {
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
            realise(p, r, row, 0, weights);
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
    used = before;
}

int short_optimal(const Panel *p, const Vectors *path, float *phases) {
    used = 0;
    Points corners = corners_of(path);
    Point widths = beamwidths(p);
    if (length(corners, widths) >= 0.5) return 0;
    Point *three = divided(corners, widths, 2).at, aims[] = {three[1], three[0], three[2]};
    double farthest[3] = {0};
    int best = 0;
    EACH(i, 3) {
        EACH(k, corners.count) farthest[i] = fmax(farthest[i], apart(corners.at[k], aims[i], widths));
        if (farthest[i] < farthest[best]) best = i;
    }
    steer(p, aims[best], phases);
    return 1;
}

int optimal(const Panel *p, const Vectors *path, int ideal, const float *paper, float *phases) {
    used = 0;
    int size = p->rows * p->cols, count = 0;
    Points corners = corners_of(path), points = judged(p, corners);
    Points few = new_points(points.count / THINNING + 1);
    EACH(k, few.count) few.at[k] = points.at[k * THINNING];
    Weight *pulls = (Weight *)take(2 * few.count);
    first_pulls(p, few, pulls);
    float *candidates = take(6 * size);
    EACH(stepped, ideal ? 1 : 2) equalise(p, few, pulls, stepped, candidates + size * count++);
    Point aims[] = {divided(corners, beamwidths(p), 2).at[1], corners.at[0], edge_of(corners, beamwidths(p))};
    EACH(i, 3) steer(p, aims[i], candidates + size * count++);
    memcpy(candidates + size * count++, paper, sizeof(float) * size);
    best_steps(p, points, NULL, 0, candidates, count, phases);
    return points.count;
}
