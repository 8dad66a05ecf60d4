/* MUMPS's control structure changes between versions, so peers.py reaches it through these calls. */
#include <zmumps_c.h>

#define ICNTL(number) icntl[(number) - 1]

enum { INITIALISE = -1, ANALYSE = 1, FACTOR = 2, SOLVE = 3, COMM_WORLD = -987654, SCOTCH = 3 };

static ZMUMPS_STRUC_C solver;

static int run(int job) {
    solver.job = job;
    zmumps_c(&solver);
    return solver.infog[0] < 0 ? solver.infog[0] : 0;
}

/* Indices count from one. The arrays must outlive the solves. */
int analyse(int size, int entries, int *rows, int *columns, ZMUMPS_COMPLEX *values) {
    solver.par = 1;
    solver.comm_fortran = COMM_WORLD;
    run(INITIALISE);
    solver.ICNTL(1) = solver.ICNTL(2) = solver.ICNTL(3) = solver.ICNTL(4) = 0;
    solver.ICNTL(7) = SCOTCH;
    solver.n = size;
    solver.nnz = entries;
    solver.irn = rows;
    solver.jcn = columns;
    solver.a = values;
    return run(ANALYSE);
}

int factor(void) { return run(FACTOR); }

/* The right-hand sides are sparse, which lets MUMPS prune its forward sweep. */
int solve(int count, int *starts, int *rows, ZMUMPS_COMPLEX *values, ZMUMPS_COMPLEX *solution) {
    solver.ICNTL(20) = 3;
    solver.ICNTL(27) = solver.nrhs = count;
    solver.nz_rhs = starts[count] - 1;
    solver.irhs_ptr = starts;
    solver.irhs_sparse = rows;
    solver.rhs_sparse = values;
    solver.rhs = solution;
    solver.lrhs = solver.n;
    return run(SOLVE);
}
