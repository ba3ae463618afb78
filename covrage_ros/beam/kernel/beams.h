/* The grid's algorithms. Each has a Python twin, named in its comment, which explains it. */
#pragma once

#include <stdint.h>

enum { MAX_SIDE = 256, MAX_DIRECTIONS = 1024, MAX_BEAMS = 4096 };

typedef struct { float re, im; } Weight;
typedef struct { double u, v; } Point;
typedef struct { double x, y, z; } Vector;

/* An Array and its Shifter. Without a calibration, offsets and alive are NULL. */
typedef struct {
    int rows, cols;
    double spacing;
    int levels;
    const float *offsets, *alive;
} Panel;

/* A UVPath's directions, or its spread (uu, uv, vv) between each two. */
typedef struct { int count; Vector at[MAX_DIRECTIONS]; } Vectors;

/* subarrays.Layout. Each sub-array is a Line along x and one along y. */
typedef struct { double count, pitch, centre; } Line;
typedef struct {
    int blocks, finest, count;
    Point widths;
    const Line *lines;
    const intptr_t *owner;
} Layout;

/* Shifter.command and Shifter.effective */
void command(const Panel *, const float *wanted, float *phase, uint16_t *codes, Weight *weights);
/* Array.gain_db */
void gains(const Panel *, const Weight *weights, const Point *uv, intptr_t count, float *out);
/* UVPath.lowest_field */
double lowest_field(const Panel *, const Vectors *path, const Weight *weights);
/* covrage.design and Design.phases. Returns 0 if the layout must be subdivided. */
int covrage(const Panel *, const Vectors *path, const Layout *, float *phases);
/* optimal, for a path so short that a single beam is best. Returns 0 for any other. */
int short_optimal(const Panel *, const Vectors *path, float *phases);
/* optimal, up to changes of single elements. Returns the number of points judged. */
int optimal(const Panel *, const Vectors *path, int ideal, const float *paper, float *phases);
/* robust */
void robust(const Panel *, const Vectors *path, const Vectors *spreads, int ideal, float per_g0,
            float *phases);

/* Coverage.risks: a row of `beams` for each of its Cells. */
typedef struct { int half_u, half_v, beams; const float *risks; } Table;

/* Coverage.for_path, from `count` values of u, then as many of v */
int least_risk(const Table *, const float *uv, const float *shares, int count);
