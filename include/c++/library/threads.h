/* Threads, condition variables, call_once and futures, on wmbmc's models of pthreads. */

extern "C" {
int pthread_create(unsigned long *, const void *, void *(*)(void *), void *);
int pthread_join(unsigned long, void **);
int pthread_cond_init(void *, const void *);
int pthread_cond_destroy(void *);
int pthread_cond_wait(void *, void *);
int pthread_cond_timedwait(void *, void *, const long *);
int pthread_cond_signal(void *);
int pthread_cond_broadcast(void *);
int wmbmc_nondet(int, int);
// A word that starts as 0, and is another for each address.
int *__wmbmc_word_for(const void *);

// Reference counts are then always atomic.
extern const char __libc_single_threaded = 0;
}

namespace std {

template <typename> struct default_delete;
template <typename T, typename = default_delete<T>> struct unique_ptr {
  T *pointer;
  ~unique_ptr() {}
};

struct thread {
  struct _State {
    virtual ~_State();
    virtual void _M_run() = 0;
  };
  unsigned long handle;
  void _M_start_thread(unique_ptr<_State>, void (*)());
  void join();
  void detach();
};

thread::_State::~_State() {}

void thread::_M_start_thread(unique_ptr<_State> state, void (*)()) {
  auto run = [](void *given) -> void * {
    static_cast<_State *>(given)->_M_run();
    delete static_cast<_State *>(given);
    return nullptr;
  };
  pthread_create(&handle, nullptr, run, state.pointer);
  state.pointer = nullptr;
}

void thread::join() {
  if (!handle) __wmbmc_fail("a std::thread is joined that is not joinable");
  pthread_join(handle, nullptr);
  handle = 0;
}

// The object forgets its handle, which therefore cannot be used twice.
void thread::detach() {
  if (!handle) __wmbmc_fail("a std::thread is detached that is not joinable");
  handle = 0;
}

struct mutex;
template <typename T> struct unique_lock {
  T *device;
};

struct condition_variable {
  condition_variable();
  ~condition_variable();
  void wait(unique_lock<mutex> &);
  void notify_one();
  void notify_all();
};

condition_variable::condition_variable() { pthread_cond_init(this, nullptr); }
condition_variable::~condition_variable() { pthread_cond_destroy(this); }
void condition_variable::wait(unique_lock<mutex> &lock) { pthread_cond_wait(this, lock.device); }
void condition_variable::notify_one() { pthread_cond_signal(this); }
void condition_variable::notify_all() { pthread_cond_broadcast(this); }

// Gives a cv_status. libstdc++ goes by the clock, so a wait that was notified may time out too.
extern "C" int __wmbmc_timed_wait(condition_variable *condition, unique_lock<mutex> &lock, const void *) {
  static const long anyTime[2] = {};
  return pthread_cond_timedwait(condition, lock.device, anyTime) != 0 || wmbmc_nondet(0, 1);
}

extern "C" void __wmbmc_sleep(const void *) {}

__thread void *__once_callable;
__thread void (*__once_call)();
extern "C" void __once_proxy() { __once_call(); }

// Guards the atomic functions on a shared_ptr, with a lock for each. Of two, the second is the caller's own.
struct _Sp_locker {
  _Sp_locker(const void *);
  _Sp_locker(const void *, const void *);
  ~_Sp_locker();
};

// The object has no room for it, and a thread holds one at a time.
static __thread int *heldLock;

_Sp_locker::_Sp_locker(const void *pointer) {
  int *lock = heldLock = __wmbmc_word_for(pointer);
  for (int free = 0; !__atomic_compare_exchange_n(lock, &free, 1, false, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);) free = 0;
}
_Sp_locker::_Sp_locker(const void *first, const void *) : _Sp_locker(first) {}
_Sp_locker::~_Sp_locker() { __atomic_store_n(heldLock, 0, __ATOMIC_RELEASE); }

struct __future_base {
  struct _Result_base {
    void *error = nullptr;
    _Result_base();
    virtual void _M_destroy() = 0;
    virtual ~_Result_base();
  };
};

__future_base::_Result_base::_Result_base() {}
__future_base::_Result_base::~_Result_base() {}

template <long, long> struct ratio;
namespace chrono {
template <typename T, typename> struct duration {
  T count;
};
} // namespace chrono
using Seconds = chrono::duration<long, ratio<1, 1>>;
using Nanoseconds = chrono::duration<long, ratio<1, 1000000000>>;

// A future's word changes once, and all who wait are then woken. So a wait need only watch it.
struct __atomic_futex_unsigned_base {
  bool _M_futex_wait_until(unsigned *, unsigned, bool, Seconds, Nanoseconds);
  bool _M_futex_wait_until_steady(unsigned *, unsigned, bool, Seconds, Nanoseconds);
  static void _M_futex_notify_all(unsigned *);
};

// Gives false if it times out, after which the caller looks at the word once more.
static bool awaitChange(unsigned *word, unsigned old, bool isTimed) {
  if (isTimed) return false;
  while (__atomic_load_n(word, __ATOMIC_RELAXED) == old) {}
  return true;
}

bool __atomic_futex_unsigned_base::_M_futex_wait_until(unsigned *word, unsigned old, bool isTimed, Seconds, Nanoseconds) {
  return awaitChange(word, old, isTimed);
}
bool __atomic_futex_unsigned_base::_M_futex_wait_until_steady(unsigned *word, unsigned old, bool isTimed, Seconds,
                                                              Nanoseconds) {
  return awaitChange(word, old, isTimed);
}
void __atomic_futex_unsigned_base::_M_futex_notify_all(unsigned *) {}

} // namespace std
