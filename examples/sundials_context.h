/* What the C examples share: a context for SUNDIALS 6 or 7, and a check of return codes. */
#ifndef SUNDIALS_CONTEXT_H
#define SUNDIALS_CONTEXT_H

#include <stdio.h>
#include <stdlib.h>
#include <suci/arkode.h>

/* SUNDIALS 7.1 renamed these functions. */
#if SUNDIALS_VERSION_MAJOR > 7 || (SUNDIALS_VERSION_MAJOR == 7 && SUNDIALS_VERSION_MINOR >= 1)
#define ARK(name) ARKode##name
#else
#define ARK(name) ARKStep##name
#endif

static inline int check(int code) {
  if (code >= 0) return code;
  fprintf(stderr, "failed with %d: %s\n", code, SUCIGetLastError());
  exit(1);
}

static inline SUNContext serial_context(void) {
  SUNContext context = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  check(SUNContext_Create(SUN_COMM_NULL, &context));
#else
  check(SUNContext_Create(NULL, &context));
#endif
  return context;
}

#endif
