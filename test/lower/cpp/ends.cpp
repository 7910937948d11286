// A program that names pthread_exit keeps count of the destructors that it would run.
#include "twins.h"
#include <memory>
#include <semaphore>
#include <unordered_map>

struct Value {
  int number;
  Value(int given) : number(given) {}
  Value(const Value &other) : number(other.number) {}
  ~Value() {}
  Value getD1() { return *this; }
};

template <bool ok> thread start(conditional_t<ok, const Value &, Value> value) {
  return thread([&] { assert(value.number == 1); });
}

TWINS(captured_parameter, "use-after-free") {
  Value value(1);
  thread worker = start<ok>(value);
  worker.join();
}

template <bool ok> thread startOn(conditional_t<ok, const tuple<int, int> &, tuple<int, int>> pair) {
  return thread([&] { assert(get<0>(pair) == 1); });
}

TWINS(captured_parameter_without_destructor, "use-after-free") {
  tuple pair(1, 2);
  thread worker = startOn<ok>(pair);
  worker.join();
}

const int &numberIn(Value value) { return *&value.number; }

TWINS(parameter_from_either_arm, "use-after-free") {
  for (int turn = 0; turn < 2; turn++) {
    const bool isFirst = wmbmc_nondet(0, 1);
    assert(!isFirst || numberIn(Value(1).getD1()) == 1);
    const int *kept;
    assert(*(kept = &numberIn(isFirst ? Value(1) : Value(2))) > 0);
    if (!ok && turn == 1) assert(*kept > 0);
  }
}

struct Counting {
  int &count;
  ~Counting() { count++; }
};

void leave() { pthread_exit(nullptr); }

TWINS(exit_past_a_destructor, "refused") {
  static int count;
  pthread_t worker;
  pthread_create(&worker, nullptr, [](void *) -> void * {
    {
      Counting counting{count};
      ok ? this_thread::yield() : leave();
      wmbmc_assume(numberIn(1) == 1);
    }
    pthread_exit(nullptr);
  }, nullptr);
  if (!ok) count++;
  pthread_join(worker, nullptr);
}

TWINS(exit_past_a_capture, "refused") {
  static int count;
  thread worker([held = unique_ptr<Counting>(new Counting{count})] { if (!ok) leave(); });
  if (!ok) count++;
  worker.join();
}

TWINS(permits_beyond_the_greatest, "assertion") {
  counting_semaphore<ok ? 2 : 1> signal(0);
  both([&] { signal.release(); }, [&] { signal.release(); });
}

TWINS(wait_on_padding, "deadlock") {
  struct Padded { char tag; int count; };
  atomic<Padded> state{Padded{0, 0}};
  both([&] { state.store(Padded{0, ok}); state.notify_all(); }, [&] { state.wait(Padded{0, 0}); });
}

TWINS(reserved_buckets, "assertion") {
  unordered_map<int, int> table;
  table.reserve(4);
  table[1] = 2;
  assert(table.count(ok));
}
