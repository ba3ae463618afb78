/* The inner loops of the grid's algorithms. Each has a NumPy twin, named in its comment. */
#pragma once

#include <stdint.h>

enum { MAX_SIDE = 256, MAX_POINTS = 1024, MAX_CELLS = 64 };

typedef struct { float re, im; } Weight;
typedef struct { double u, v; } Point;

/* An Array and its Shifter. Without a calibration, offsets and alive are NULL. */
typedef struct {
    int rows, cols;
    double spacing;
    int levels;
    const float *offsets, *alive;
} Panel;

typedef struct { const Point *at; int count; } Points;

/* A Density. Its values are (2 half_v + 1, 2 half_u + 1). */
typedef struct {
    Point centre, step;
    int half_u, half_v;
    float *values;
} Density;

/* Shifter.command and Shifter.effective */
void command(const Panel *, const float *wanted, float *phase, uint16_t *codes, Weight *weights);
/* Design.phases; aims are u, v and shift for each sub-array */
void aimed(const Panel *, const double *aims, const intptr_t *owner, float *phases);
/* UVPath.lowest_field */
float lowest_field(const Panel *, Points, const Weight *weights);
/* optimal._equalise, on the panel's shifter if stepped */
void equalise(const Panel *, Points, Weight *pulls, int rounds, int stepped, float *phases);
/* density._values; blobs are u, v, uu, uv and vv */
void fill_density(const Density *, const double *blobs, int count);
/* robust._moments */
void moments(const Density *, double sums[6]);
/* robust._descend */
void descend(const Panel *, const Density *, const double bowl[5], const double *sizes, int steps,
             float per_g0, float *phases);
/* The index of the candidate that optimal's objective, or with a density robust's, prefers */
int best_candidate(const Panel *, Points, const Density *, float per_g0, const float *phases,
                   int count);
