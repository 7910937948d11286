// Only `operator new` is replaced, so the library's `delete` frees what comes from `malloc`.
#include <stddef.h>
#include <stdlib.h>

void *operator new(size_t size) { return malloc(size); }

extern "C" void once() { delete new int; }

extern "C" void twice() {
  int *number = new int;
  delete number;
  delete number;
}
