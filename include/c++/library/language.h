/* What the compiler's own code calls, by the Itanium C++ ABI: for local statics, thread-locals and dynamic_cast. */

// The compiler tests the first byte of a guard. The second says that some thread has begun.
extern "C" int __cxa_guard_acquire(char *guard) {
  char unbegun = 0;
  if (__atomic_compare_exchange_n(guard + 1, &unbegun, 1, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) return 1;
  while (!__atomic_load_n(guard, __ATOMIC_ACQUIRE)) {}
  return 0;
}

extern "C" void __cxa_guard_release(char *guard) { __atomic_store_n(guard, 1, __ATOMIC_RELEASE); }

struct Destructor {
  void (*run)(void *);
  void *object;
  Destructor *earlier;
};

static __thread Destructor *destructors;

extern "C" int __cxa_thread_atexit(void (*run)(void *), void *object, void *) {
  // As in glibc, the program's own operator new sees nothing of this.
  Destructor *latest = static_cast<Destructor *>(__builtin_malloc(sizeof(Destructor)));
  *latest = {run, object, destructors};
  destructors = latest;
  return 0;
}

extern "C" void __wmbmc_end_thread() {
  while (Destructor *last = destructors) {
    destructors = last->earlier;
    last->run(last->object);
    __builtin_free(last);
  }
}

namespace __cxxabiv1 {
// The compiler emits the type_info of int and its like where this destructor is defined.
struct __fundamental_type_info {
  virtual ~__fundamental_type_info();
};
__fundamental_type_info::~__fundamental_type_info() {}
} // namespace __cxxabiv1

// The vtables of the type_info of a class with one plain base, and with other bases.
extern const void *const singleBase[] __asm__("_ZTVN10__cxxabiv120__si_class_type_infoE");
extern const void *const manyBases[] __asm__("_ZTVN10__cxxabiv121__vmi_class_type_infoE");

struct Class {
  const void *const *kind;
  const char *name;
  union {
    const Class *base;
    struct {
      unsigned flags, count;
    };
  };
  struct {
    const Class *type;
    long placing;
  } bases[];
};

struct Subobject {
  const Class *type;
  const char *address;

  // Visits this and each of its bases, and says whether the way there is public.
  template <typename Visit> void walk(Visit &visit, bool isPublic = true) const {
    enum { VIRTUAL = 1, PUBLIC = 2, OFFSET_SHIFT = 8 };
    visit(*this, isPublic);
    if (type->kind == singleBase + 2) Subobject{type->base, address}.walk(visit, isPublic);
    if (type->kind != manyBases + 2) return;
    for (unsigned at = 0; at < type->count; ++at) {
      const long placing = type->bases[at].placing;
      long offset = placing >> OFFSET_SHIFT;
      if (placing & VIRTUAL) offset = *reinterpret_cast<const long *>(*reinterpret_cast<const char *const *>(address) + offset);
      Subobject{type->bases[at].type, address + offset}.walk(visit, isPublic && (placing & PUBLIC));
    }
  }

  bool showsBase(Subobject base) const {
    bool found = false;
    auto visit = [&](Subobject each, bool isPublic) {
      found |= isPublic && each.type == base.type && each.address == base.address;
    };
    walk(visit);
    return found;
  }

  // The one subobject of a type that passes the test, or null.
  template <typename Test> const char *only(const Class *wanted, Test passes) const {
    const char *found = nullptr;
    bool isAmbiguous = false;
    auto visit = [&](Subobject each, bool) {
      if (each.type != wanted || !passes(each)) return;
      isAmbiguous |= found && found != each.address;
      found = each.address;
    };
    walk(visit);
    return isAmbiguous ? nullptr : found;
  }
};

extern "C" const void *__dynamic_cast(const char *address, const Class *from, const Class *to, ptrdiff_t) {
  const long *table = *reinterpret_cast<const long *const *>(address);
  const Subobject given{from, address}, whole{reinterpret_cast<const Class *>(table[-1]), address + table[-2]};
  if (const char *derived = whole.only(to, [&](Subobject each) { return each.showsBase(given); })) return derived;
  const char *sibling = whole.only(to, [](Subobject) { return true; });
  return sibling && whole.showsBase(given) && whole.showsBase({to, sibling}) ? sibling : nullptr;
}
