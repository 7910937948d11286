/*
 * What libstdc++ has in its shared library and not in its headers, written for wmbmc, which links it with each C++ program.
 * Each class is declared only as far as its layout and its symbols need. No system header is included, so this compiles
 * at once.
 */
using size_t = decltype(sizeof 0);
using ptrdiff_t = long;

extern "C" [[noreturn]] void __wmbmc_fail(const char *);

#include "library/containers.h"
#include "library/language.h"
#include "library/threads.h"
