/* libstdc++'s configuration, with the choices that wmbmc needs. */

// Otherwise shared_ptr reads its two counts with one atomic load of twice their size.
#ifndef _GLIBCXX_TSAN
#define _GLIBCXX_TSAN 1
#endif

// Older versions of clang leave these out, and with them std::hardware_destructive_interference_size.
#ifndef __GCC_DESTRUCTIVE_SIZE
#define __GCC_DESTRUCTIVE_SIZE 64
#define __GCC_CONSTRUCTIVE_SIZE 64
#endif

#include_next <bits/c++config.h>

// The code of std::string then comes from its headers.
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
