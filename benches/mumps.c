/* Sequential MUMPS in its symmetric mode, for peers.py. */
#include <zmumps_c.h>

static ZMUMPS_STRUC_C solver;

int run(int job) {
    solver.job = job;
    zmumps_c(&solver);
    return solver.infog[0] < 0 ? solver.infog[0] : 0;
}

/* One triangle by coordinates from 1, and the right-hand sides, which the solution replaces. */
void prepare(int n, int entries, int *rows, int *columns, ZMUMPS_COMPLEX *values, int width, ZMUMPS_COMPLEX *b) {
    solver.sym = 2;
    solver.par = 1;
    solver.comm_fortran = -987654;
    run(-1);
    solver.icntl[2] = 0; /* no statistics */
    solver.n = solver.lrhs = n;
    solver.nnz = entries;
    solver.irn = rows;
    solver.jcn = columns;
    solver.a = values;
    solver.nrhs = width;
    solver.rhs = b;
}
