/* covrage_ros._kernel: checks the arguments for beams.h. beam/compiled.py is its only caller. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "beams.h"

/* Rises with any change of what the functions take or give, as in compiled.py. */
#define VERSION 1

/* The memory of a contiguous array of `count` items, or with `*count` < 0 of any number, which is
   stored there. The caller's reference keeps it valid. After an error it only returns NULL. */
static void *counted(PyObject *array, Py_ssize_t item, Py_ssize_t *count, int flags) {
    Py_buffer view;
    if (PyErr_Occurred() || PyObject_GetBuffer(array, &view, PyBUF_ND | flags)) return NULL;
    void *data = view.buf;
    if (*count < 0) *count = view.len / item;
    if (view.len != *count * item) PyErr_SetString(PyExc_ValueError, "wrong size or type of array");
    PyBuffer_Release(&view);
    return data;
}

static void *in(PyObject *array, Py_ssize_t item, Py_ssize_t count) {
    return counted(array, item, &count, 0);
}

static void *out(PyObject *array, Py_ssize_t item, Py_ssize_t count) {
    return counted(array, item, &count, PyBUF_WRITABLE);
}

/* Whether all is well so far. */
static int require(int condition) {
    if (!condition && !PyErr_Occurred()) PyErr_SetString(PyExc_ValueError, "beyond the kernel's limits");
    return !PyErr_Occurred();
}

/* Converters for PyArg_ParseTuple */

static int to_panel(PyObject *tuple, Panel *p) {
    PyObject *offsets = NULL, *alive = NULL;
    if (!PyArg_ParseTuple(tuple, "iidi|OO", &p->rows, &p->cols, &p->spacing, &p->levels, &offsets, &alive) ||
        !require(p->rows > 0 && p->rows <= MAX_SIDE && p->cols > 0 && p->cols <= MAX_SIDE))
        return 0;
    p->offsets = alive ? in(offsets, sizeof(float), p->rows * p->cols) : NULL;
    p->alive = alive ? in(alive, sizeof(float), p->rows * p->cols) : NULL;
    return require(p->levels >= 0);
}

static int to_points(PyObject *array, Points *points) {
    Py_ssize_t count = -1;
    points->at = counted(array, sizeof(Point), &count, 0);
    points->count = count;
    return require(count > 0 && count <= MAX_POINTS);
}

static int to_density(PyObject *tuple, Density *d) {
    PyObject *values;
    Py_complex centre;
    if (!PyArg_ParseTuple(tuple, "DdidiO", &centre, &d->step.u, &d->half_u, &d->step.v, &d->half_v, &values) ||
        !require(d->half_u >= 0 && d->half_u < MAX_CELLS / 2 && d->half_v >= 0 && d->half_v < MAX_CELLS / 2))
        return 0;
    d->centre = (Point){centre.real, centre.imag};
    d->values = out(values, sizeof(float), (2 * d->half_u + 1) * (2 * d->half_v + 1));
    return require(1);
}

/* The functions */

static PyObject *py_command(PyObject *self, PyObject *args) {
    Panel p;
    PyObject *a, *b, *c, *d;
    if (!PyArg_ParseTuple(args, "O&OOOO", to_panel, &p, &a, &b, &c, &d)) return NULL;
    int size = p.rows * p.cols;
    float *wanted = in(a, sizeof(float), size), *phase = out(b, sizeof(float), size);
    uint16_t *codes = p.levels ? out(c, sizeof(uint16_t), size) : NULL;
    Weight *weights = out(d, sizeof(Weight), size);
    if (PyErr_Occurred()) return NULL;
    command(&p, wanted, phase, codes, weights);
    Py_RETURN_NONE;
}

static PyObject *py_aimed(PyObject *self, PyObject *args) {
    Panel p;
    PyObject *a, *b, *c;
    if (!PyArg_ParseTuple(args, "O&OOO", to_panel, &p, &a, &b, &c)) return NULL;
    Py_ssize_t size = p.rows * p.cols, count = -1;
    double *aims = counted(a, 3 * sizeof(double), &count, 0);
    intptr_t *owner = in(b, sizeof(intptr_t), size);
    float *phases = out(c, sizeof(float), size);
    int known = !PyErr_Occurred();
    for (int i = 0; known && i < size; i++) known = owner[i] >= 0 && owner[i] < count;
    if (!require(known)) return NULL;
    aimed(&p, aims, owner, phases);
    Py_RETURN_NONE;
}

/* UVPath.divided, from lists of the corners and their distances along the path. */
static PyObject *py_divide(PyObject *self, PyObject *args) {
    PyObject *corners, *distances, *array;
    if (!PyArg_ParseTuple(args, "O!O!O", &PyList_Type, &corners, &PyList_Type, &distances, &array))
        return NULL;
    Py_ssize_t count = -1, last = PyList_GET_SIZE(corners) - 1, i = 0;
    Point *points = counted(array, sizeof(Point), &count, PyBUF_WRITABLE);
    if (!require(last >= 0 && last == PyList_GET_SIZE(distances) - 1)) return NULL;
#define DISTANCE(i) PyFloat_AsDouble(PyList_GET_ITEM(distances, i))
    double stride = DISTANCE(last) / (count > 1 ? count - 1 : 1);
    for (Py_ssize_t k = 0; k < count; k++) {
        while (i < last && DISTANCE(i + 1) <= k * stride) i++;
        Py_complex from = PyComplex_AsCComplex(PyList_GET_ITEM(corners, i));
        Py_complex to = PyComplex_AsCComplex(PyList_GET_ITEM(corners, i + (i < last)));
        double per_length = i < last ? 1 / (DISTANCE(i + 1) - DISTANCE(i)) : 0;
        double rest = k * stride - DISTANCE(i);
        points[k] = (Point){(to.real - from.real) * per_length * rest + from.real,
                            (to.imag - from.imag) * per_length * rest + from.imag};
    }
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *py_lowest_field(PyObject *self, PyObject *args) {
    Panel p;
    Points points;
    PyObject *a;
    if (!PyArg_ParseTuple(args, "O&O&O", to_panel, &p, to_points, &points, &a)) return NULL;
    Weight *weights = in(a, sizeof(Weight), p.rows * p.cols);
    return PyErr_Occurred() ? NULL : PyFloat_FromDouble(lowest_field(&p, points, weights));
}

static PyObject *py_equalise(PyObject *self, PyObject *args) {
    Panel p;
    Points points;
    PyObject *a, *b;
    int rounds, stepped;
    if (!PyArg_ParseTuple(args, "O&O&OipO", to_panel, &p, to_points, &points, &a, &rounds, &stepped, &b))
        return NULL;
    Weight *pulls = out(a, sizeof(Weight), points.count);
    float *phases = out(b, sizeof(float), p.rows * p.cols);
    if (!require(rounds > 0)) return NULL;
    equalise(&p, points, pulls, rounds, stepped, phases);
    Py_RETURN_NONE;
}

static PyObject *py_fill_density(PyObject *self, PyObject *args) {
    Density d;
    PyObject *a;
    if (!PyArg_ParseTuple(args, "O&O", to_density, &d, &a)) return NULL;
    Py_ssize_t count = -1;
    double *blobs = counted(a, 5 * sizeof(double), &count, 0);
    if (PyErr_Occurred()) return NULL;
    fill_density(&d, blobs, count);
    Py_RETURN_NONE;
}

static PyObject *py_moments(PyObject *self, PyObject *args) {
    Density d;
    double s[6];
    if (!PyArg_ParseTuple(args, "O&", to_density, &d)) return NULL;
    moments(&d, s);
    return Py_BuildValue("[dddddd]", s[0], s[1], s[2], s[3], s[4], s[5]);
}

static PyObject *py_descend(PyObject *self, PyObject *args) {
    Panel p;
    Density d;
    double k[5];
    float per_g0;
    PyObject *a, *b;
    if (!PyArg_ParseTuple(args, "O&O&(ddddd)OfO", to_panel, &p, to_density, &d, k, k + 1, k + 2,
                          k + 3, k + 4, &a, &per_g0, &b))
        return NULL;
    Py_ssize_t steps = -1;
    double *sizes = counted(a, sizeof(double), &steps, 0);
    float *phases = out(b, sizeof(float), p.rows * p.cols);
    if (PyErr_Occurred()) return NULL;
    descend(&p, &d, k, sizes, steps, per_g0, phases);
    Py_RETURN_NONE;
}

static PyObject *py_best_candidate(PyObject *self, PyObject *args) {
    Panel p;
    Points points;
    Density d = {0};
    float per_g0 = 0;
    PyObject *a;
    if (!PyArg_ParseTuple(args, "O&O&O|O&f", to_panel, &p, to_points, &points, &a, to_density, &d, &per_g0))
        return NULL;
    Py_ssize_t count = -1;
    float *phases = counted(a, sizeof(float) * p.rows * p.cols, &count, 0);
    if (!require(count > 0 && count < 1000)) return NULL;
    return PyLong_FromLong(best_candidate(&p, points, d.values ? &d : NULL, per_g0, phases, count));
}

#define FUNCTION(name) {#name, py_##name, METH_VARARGS, NULL}
static PyMethodDef functions[] = {
    FUNCTION(aimed),    FUNCTION(best_candidate), FUNCTION(command),      FUNCTION(descend),
    FUNCTION(divide),   FUNCTION(equalise),       FUNCTION(fill_density), FUNCTION(lowest_field),
    FUNCTION(moments),  {NULL},
};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernel", NULL, -1, functions};

PyMODINIT_FUNC PyInit__kernel(void) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return PyErr_Format(PyExc_ImportError, "this processor lacks AVX2 or FMA");
#endif
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddIntConstant(module, "VERSION", VERSION)) Py_CLEAR(module);
    return module;
}
