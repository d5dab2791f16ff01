/* One call of MUMPS. Its own structure changes between versions, so only C, which reads the header, touches it. */
#include <stdint.h>
#include <stdlib.h>

#ifdef SINGLE
#include <cmumps_c.h>
#define INSTANCE CMUMPS_STRUC_C
#define MUMPS cmumps_c
#define CALL dualwave_cmumps
#else
#include <zmumps_c.h>
#define INSTANCE ZMUMPS_STRUC_C
#define MUMPS zmumps_c
#define CALL dualwave_zmumps
#endif

_Static_assert(sizeof(MUMPS_INT) == sizeof(int32_t), "MUMPS must be built with 32-bit indices");

#ifdef SINGLE
/* Scotch groups the unknowns for compression, and on several threads its version 7.0.3 now and then crashes. This runs
   before main, while the environment can still be changed safely. */
__attribute__((constructor)) static void keep_scotch_to_one_thread(void) { setenv("SCOTCH_PTHREAD_NUMBER", "1", 0); }
#endif

/* The manual counts from one. */
#define ICNTL(i) icntl[(i) - 1]
#define CNTL(i) cntl[(i) - 1]
#define INFO(i) info[(i) - 1]
#define INFOG(i) infog[(i) - 1]

/* `Call` in call.rs explains each member. */
struct call {
    INSTANCE *instance;
    int32_t *rows, *columns, *order, *rhs_starts, *rhs_rows, *solution_rows;
    void *values, *rhs, *solution;
    int64_t entries;
    double tolerance;
    int32_t communicator, size, relaxation, width, rhs_count, solution_count, status[2];
};

void CALL(struct call *call, int32_t job) {
    if (job == -1) {
        call->instance = calloc(1, sizeof(INSTANCE));
        if (!call->instance) abort();
        call->instance->comm_fortran = call->communicator;
        call->instance->par = 1; /* The host works too. */
        call->instance->sym = 2; /* Symmetric and indefinite. */
    }
    INSTANCE *id = call->instance;
    if (job > 0) {
        id->ICNTL(1) = id->ICNTL(2) = id->ICNTL(3) = id->ICNTL(4) = 0; /* No printing. */
        id->ICNTL(6) = id->ICNTL(8) = 0; /* No scaling, so that the tolerance keeps its units. */
        id->ICNTL(7) = id->ICNTL(12) = id->ICNTL(28) = 1; /* The order that is given. */
        id->ICNTL(14) = call->relaxation;
        id->ICNTL(18) = 3; /* Each rank gives some entries. */
        id->ICNTL(20) = call->rhs_starts ? 3 : 10; /* Sparse on the host, or else distributed. */
        id->ICNTL(21) = 1; /* The solution stays distributed. */
        id->ICNTL(24) = 0; /* A null pivot is an error. A tiny one shows in the caller's residual. */
        id->ICNTL(35) = call->tolerance > 0 ? 2 : 0; /* Factors are kept in low-rank form. */
        id->ICNTL(36) = 1; /* Blocks are compressed before they are solved with. */
        id->CNTL(7) = call->tolerance;

        id->n = call->size;
        id->perm_in = call->order;
        id->nnz_loc = call->entries;
        id->irn_loc = call->rows;
        id->jcn_loc = call->columns;
        id->a_loc = call->values;
    }
    if (job == 3) {
        id->nrhs = call->width;
        if (call->rhs_starts) {
            id->nz_rhs = call->rhs_count;
            id->irhs_ptr = call->rhs_starts;
            id->irhs_sparse = call->rhs_rows;
            id->rhs_sparse = call->rhs;
        } else {
            id->nloc_rhs = id->lrhs_loc = call->rhs_count;
            id->irhs_loc = call->rhs_rows;
            id->rhs_loc = call->rhs;
        }
        id->lsol_loc = call->solution_count > 0 ? call->solution_count : 1;
        id->isol_loc = call->solution_rows;
        id->sol_loc = call->solution;
    }
    id->job = job;
    MUMPS(id);
    call->status[0] = id->INFOG(1);
    call->status[1] = id->INFOG(2);
    if (job == 2) call->solution_count = id->INFO(23);
    id->a_loc = id->rhs_sparse = id->rhs_loc = id->sol_loc = NULL;
    id->irhs_ptr = id->irhs_sparse = id->irhs_loc = id->isol_loc = NULL;
    if (job == -2) free(id);
}
