// Siconos's solvers for the linear complementarity problem, on a dense column-major matrix that they do not copy.

#include <stdlib.h>
#include "LCP_Solvers.h"
#include "LinearComplementarityProblem.h"
#include "NonSmoothDrivers.h"
#include "NumericsMatrix.h"
#include "SolverOptions.h"

typedef struct
{
    LinearComplementarityProblem problem;
    SolverOptions *options;
} Session;

const char *solver_name(int id) { return solver_options_id_to_name(id); }

Session *open_session(int id, double tolerance, int iterations, int n, double *m, double *q)
{
    Session *session = malloc(sizeof *session);
    session->problem = (LinearComplementarityProblem){.size = n, .M = NM_create_from_data(NM_DENSE, n, n, m), .q = q};
    session->options = solver_options_create(id);
    session->options->dparam[SICONOS_DPARAM_TOL] = tolerance;
    session->options->iparam[SICONOS_IPARAM_MAX_ITER] = iterations;
    session->options->filterOn = false; // The harness checks the answer, outside the timing.
    return session;
}

// z and w hold the start, for the solvers that take one.
int solve(Session *session, double *z, double *w) { return linearComplementarity_driver(&session->problem, z, w, session->options); }

void close_session(Session *session)
{
    session->problem.M->matrix0 = NULL;
    NM_free(session->problem.M);
    solver_options_delete(session->options);
    free(session);
}
