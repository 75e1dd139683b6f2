// Preloaded, it acts like a full process table from the moment that REFUSE_THREADS is set.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*body)(void*),
                   void* data) {
  if (getenv("REFUSE_THREADS") != NULL) return EAGAIN;
  __typeof__(pthread_create)* create = dlsym(RTLD_NEXT, "pthread_create");
  return create(thread, attributes, body, data);
}
