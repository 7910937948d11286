#include "twins.h"
#include <barrier>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>

TWINS(atomic_integer, "race") {
  int data = 0;
  atomic<short> flag{0};
  both([&] { data = 1; flag.fetch_or(2, RELEASE); }, [&] { while (flag.load(memory_order_acquire) != 2) {} assert(data); });
}

TWINS(atomic_pointer, "race") {
  int data[2] = {};
  atomic<int *> next{data};
  both([&] { data[1] = 1; next++; }, [&] { assert(*next.load(ACQUIRE) <= 1); });
}

template <bool ok, typename T> void countTwice() {
  atomic<T> pair{T{0, 0}};
  auto add = [&] {
    T old = pair.load(RELAXED);
    if (!ok) pair.store(T{old.tag, old.count + 1});
    else while (!pair.compare_exchange_weak(old, T{old.tag, old.count + 1}, memory_order_acq_rel)) {}
  };
  both(add, add);
  assert(pair.load().count == 2);
}
struct Padded { char tag; int count; };
struct Wide { int *tag; long count; };
TWINS(atomic_struct, "assertion") { countTwice<ok, Padded>(); }
TWINS(atomic_wide_struct, "assertion") { countTwice<ok, Wide>(); }

TWINS(tag_in_the_top_bits, "assertion") {
  union Tagged { uintptr_t word; uint16_t parts[4]; };
  alignas(64) static int nodes[2];
  atomic<uintptr_t> top{uintptr_t(nodes)};
  auto count = [&] {
    Tagged old{top.load()}, next;
    do {
      next.word = old.word & 0xffffffffffff;
      assert(*(int *)next.word == 0);
      next.parts[3] = old.parts[3] + 1;
    } while (ok ? !top.compare_exchange_weak(old.word, next.word) : (top = next.word, false));
  };
  both(count, count);
  assert(top >> 48 == 2);
}

TWINS(exchange_with_one_order, "race") {
  int data = 0;
  atomic<int> flag{0};
  both([&] { data = 1; flag = 1; }, [&] {
    int expected = 0;
    if (!flag.compare_exchange_strong(expected, 0, ok ? memory_order_acq_rel : memory_order_release)) assert(data);
  });
}

TWINS(order_that_a_load_cannot_have, "refused") {
  atomic<int> flag{0};
  flag.load(ok ? memory_order_consume : memory_order_release);
}

TWINS(order_at_run_time, "race") {
  int data = 0;
  atomic<int> flag{0};
  both([&] { data = 1; flag.store(1, wmbmc_nondet(0, 1) ? memory_order_seq_cst : RELEASE); }, [&] { if (flag) assert(data); });
}

TWINS(fences, "race") {
  int data = 0;
  atomic<bool> flag{false};
  both([&] { data = 1; atomic_thread_fence(memory_order_release); flag.store(true, RELAXED); }, [&] {
    if (!flag.load(RELAXED)) return;
    ok ? atomic_thread_fence(memory_order_acquire) : atomic_signal_fence(memory_order_acquire);
    assert(data);
  });
}

TWINS(reference, "race") {
  int count = 0;
  both([&] { atomic_ref<int>(count)++; }, [&] { ok ? atomic_ref<int>(count)++ : count++; });
  assert(count == 2);
}

TWINS(flag_wait, "race") {
  int count = 0;
  atomic_flag held;
  auto add = [&] {
    while (held.test_and_set(ACQUIRE)) held.wait(true, RELAXED);
    count++;
    held.clear(memory_order_release);
    held.notify_all();
  };
  both(add, add);
}

TWINS(notification, "deadlock") {
  atomic<long> flag{0};
  both([&] { if (!ok) flag.notify_all(); flag = 1; if (ok) flag.notify_all(); }, [&] { flag.wait(0); assert(flag); });
}

TWINS(notification_orders_nothing, "race") {
  int data = 0;
  atomic<int> flag{0};
  both([&] { data = 1; flag.notify_all(); flag.store(1, RELEASE); }, [&] {
    while (!flag.load(RELAXED)) {}
    flag.notify_all();
    flag.wait(0);
    assert(data);
  });
}

TWINS(joinable_thread, "assertion") {
  thread worker([](int given) { assert(given == 1); }, 1);
  if (ok) worker.join();
}

TWINS(second_join, "assertion") {
  thread worker([] {});
  worker.detach();
  if (!ok || worker.joinable()) worker.join();
}

TWINS(detached_thread, "use-after-free") {
  atomic<bool> done{false};
  thread([&] { done = true; }).detach();
  while (ok && !done) {}
}

TWINS(thread_ids, "assertion") {
  thread::id seen, own = this_thread::get_id();
  thread worker([&] { seen = this_thread::get_id(); });
  const auto given = worker.get_id();
  worker.join();
  assert(own != thread::id() && seen == (ok ? given : own));
}

TWINS(stopping_thread, "deadlock") {
  atomic<bool> never{false};
  jthread worker([&](stop_token stop) { while (ok ? !stop.stop_requested() : !never) this_thread::yield(); });
}

TWINS(locks, "race") {
  int count = 0;
  mutex lock, other;
  both([&] { lock_guard hold(lock); count++; }, [&] { unique_lock hold(ok ? lock : other); count++; });
}

TWINS(two_locks, "deadlock") {
  mutex first, second;
  both([&] { lock_guard one(first), two(second); }, [&] {
    if (ok) scoped_lock hold(second, first);
    else lock_guard two(second), one(first);
  });
}

template <typename Lock> void lockTwice() {
  Lock lock;
  lock_guard outer(lock), inner(lock);
}
TWINS(recursive_lock, "deadlock") { lockTwice<conditional_t<ok, recursive_mutex, mutex>>(); }

TWINS(timed_lock, "race") {
  int count = 0;
  timed_mutex lock;
  both([&] { lock_guard hold(lock); count++; }, [&] { unique_lock hold(lock, 1ms); if (!ok || hold) count++; });
}

TWINS(readers_and_writer, "race") {
  int count = 0;
  shared_mutex lock;
  both([&] { shared_lock hold(lock); assert(count < 2); }, [&] {
    conditional_t<ok, unique_lock<shared_mutex>, shared_lock<shared_mutex>> hold(lock);
    count++;
  });
}

TWINS(spurious_wake_up, "assertion") {
  bool ready = false;
  mutex lock;
  condition_variable changed;
  both([&] { lock_guard hold(lock); ready = true; changed.notify_one(); }, [&] {
    unique_lock hold(lock);
    if (ok) changed.wait(hold, [&] { return ready; });
    else if (!ready) changed.wait(hold);
    assert(ready);
  });
}

TWINS(time_out, "assertion") {
  bool ready = false;
  mutex lock;
  condition_variable changed;
  both([&] { this_thread::sleep_for(0.5s); lock_guard hold(lock); ready = true; changed.notify_all(); }, [&] {
    unique_lock hold(lock);
    const bool came = changed.wait_for(hold, 1s, [&] { return ready; });
    assert(ok ? came == ready : came);
  });
}

TWINS(once, "race") {
  int count = 0;
  once_flag flag, other;
  both([&] { call_once(flag, [&] { count++; }); }, [&] { call_once(ok ? flag : other, [&](int by) { count += by; }, 1); assert(count == 1); });
}

TWINS(countdown, "race") {
  int data = 0;
  latch arrived(ok ? 2 : 1);
  both([&] { data = 1; if (ok) arrived.count_down(); }, [&] { arrived.arrive_and_wait(); assert(data); });
}

TWINS(phases, "race") {
  int data = 0, sum = 0;
  barrier meeting(2, [&]() noexcept { sum += data; });
  both([&] { data = 1; meeting.arrive_and_wait(); data = 2; meeting.arrive_and_drop(); }, [&] {
    meeting.arrive_and_wait();
    auto token = meeting.arrive();
    if (!ok) assert(sum > 0);
    meeting.wait(move(token));
    meeting.arrive_and_wait();
    assert(sum == 5);
  });
}

TWINS(permits, "race") {
  int count = 0;
  counting_semaphore<2> room(ok ? 1 : 2);
  both([&] { room.acquire(); count++; room.release(); }, [&] { while (!room.try_acquire_for(1ms)) {} count++; room.release(); });
}

TWINS(promised_value, "race") {
  int data = 0;
  promise<int> sender;
  future<int> receiver = sender.get_future();
  both([&] { if (ok) data = 1; sender.set_value(7); if (!ok) data = 1; }, [&] { assert(receiver.get() == 7 && data == 1); });
}

TWINS(task, "race") {
  int data = 0;
  auto result = async(launch::async, [&] { return ++data; });
  if (ok) result.wait();
  assert(++data <= 2 && result.get() <= 2);
}
