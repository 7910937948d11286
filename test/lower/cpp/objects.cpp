#include "twins.h"
#include <array>
#include <deque>
#include <functional>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

struct Counted {
  int *ends;
  int value = 1;
  ~Counted() { ++*ends; }
};

TWINS(shared_owner, "use-after-free") {
  int ends = 0;
  auto owner = make_shared<int>(1);
  thread reader([copy = ok ? owner : nullptr, raw = owner.get()] { assert(*raw == 1); });
  owner.reset();
  reader.join();
  { shared_ptr<Counted> first(new Counted{&ends}), second = first; }
  assert(ends == 1);
}

TWINS(one_shared_pointer_for_two, "race") {
  auto owner = make_shared<int>(1);
  both([&] { ok ? atomic_store(&owner, {}) : owner.reset(); }, [&] { auto copy = ok ? atomic_load(&owner) : owner; });
}

TWINS(two_shared_pointers_order_nothing, "race") {
  int data = 0;
  atomic<bool> done{false};
  shared_ptr<int> one, other;
  both([&] { data = 1; atomic_load(&one); done.store(true, RELEASE); }, [&] { if (done) { atomic_load(&other); assert(data); } });
}

TWINS(atomic_owner, "assertion") {
  atomic<shared_ptr<int>> shared;
  both([&] { shared.store(ok ? nullptr : shared_ptr<int>(shared_ptr<int>(), (int *)8)); }, [&] { assert(!shared.load()); });
}

TWINS(weak_owner, "assertion") {
  auto owner = make_shared<int>(1);
  weak_ptr<int> weak = owner;
  both([&] { auto held = weak.lock(); assert(held ? *held == 1 : ok); }, [&] { owner = nullptr; });
}

TWINS(unique_owner, "double-free") {
  auto first = make_unique<int[]>(2);
  unique_ptr<int[]> second(ok ? first.release() : first.get());
}

TWINS(growing_vector, "use-after-free") {
  vector<int> items{1};
  if (ok) items.reserve(2);
  const int &first = items[0];
  items.push_back(2);
  assert(first == 1);
}

TWINS(checked_index, "assertion") { vector<int>(2).at(ok ? 1 : 2); }

TWINS(end_of_an_array, "invalid-access") {
  int items[2] = {};
  int *item = &items[wmbmc_nondet(0, 2)];
  if (!ok || item != items + 2) *item = 1;
}

TWINS(dangling_capture, "use-after-free") {
  function<int()> read;
  {
    int value = 1;
    long padding[3] = {};
    if (ok) read = [value, padding] { return value; };
    else read = [&value] { return value; };
  }
  assert(read() == 1);
}

TWINS(local_of_an_earlier_turn, "use-after-free") {
  int outer = 0, *last = &outer;
  for (int turn = 0; turn < 2; turn++) {
    int inner = turn;
    assert(*last == 0);
    if (!ok) last = &inner;
  }
}

TWINS(local_after_its_block, "use-after-free") {
  int outer = 0, *last;
  { int inner = 0; last = ok ? &outer : &inner; }
  assert(*last == 0);
}

TWINS(conditional_temporary, "assertion") {
  int ends = 0;
  for (int turn = 0; turn < 2; turn++) {
    const int made = wmbmc_nondet(0, 1) ? Counted{&ends}.value : !ok;
    ends -= made;
  }
  assert(ends == 0);
}

TWINS(empty_function, "assertion") { (ok ? function<void()>([] {}) : nullptr)(); }

TWINS(empty_optional, "uninitialized") {
  optional<int> maybe;
  if (ok) maybe = 1;
  assert(*maybe == 1);
}

TWINS(alternatives, "assertion") {
  variant<int, long> either = 1L;
  assert(visit([](auto value) { return sizeof value; }, either) == 8);
  get<ok>(either);
}

struct Failure {};
TWINS(throwing, "assertion") {
  try { if (!ok) throw Failure(); } catch (...) {}
}

struct Base { virtual ~Base() = default; virtual int id() const = 0; int ask() const { return id(); } };
struct Left : virtual Base { int id() const override { return 1; } };
struct Right : virtual Base { int right = 2; };
struct Both : Left, Right {};
struct Eager : Base { int id() const override = 0; Eager(bool asks) { if (asks) ask(); } };

TWINS(pure_virtual_call, "invalid-access") {
  struct Whole : Eager { using Eager::Eager; int id() const override { return 1; } } whole(!ok);
  assert(whole.ask() == 1);
}

TWINS(casts, "invalid-access") {
  unique_ptr<Left> left(ok ? new Both : new Left);
  Base *base = left.get();
  assert(dynamic_cast<Left *>(base) == left.get() && !dynamic_cast<Eager *>(base));
  assert(dynamic_cast<Right *>(left.get())->right == 2 && typeid(*base) == typeid(Both));
}

static void addDown(int &sum, int from) {
  sum += from;
  if (from > 0) addDown(sum, from - 1);
}

TWINS(recursion, "assertion") {
  int sum = 0;
  addDown(sum, 20);
  assert(sum == (ok ? 210 : 0));
}

TWINS(member_names, "race") {
  struct Slots { array<int, 2> slots; };
  struct Node : Right, Slots { int id() const override { return 0; } };
  auto *node = new Node;
  both([=] { node->slots[ok ? 0 : 1] = 1; }, [=] { node->slots[1] = 2; });
}

TWINS(local_static, "race") {
  auto use = [] { static int value = wmbmc_nondet(1, 1); ok ? value : value++; assert(value > 0); };
  both(use, use);
}

TWINS(static_destructors, "assertion") {
  static int ends;
  static struct Last { ~Last() { assert(ends == (ok ? 1 : 0)); } } last;
  static Counted first{&ends};
}

TWINS(thread_local_destructors, "race") {
  static int ends;
  auto use = [] { thread_local Counted own{&ends}; assert(own.value++ == 1); };
  thread first(use);
  if (ok) first.join();
  thread(use).join();
  if (!ok) first.join();
  assert(ends == 2);
}

TWINS(thread_local_of_main, "assertion") {
  thread_local struct Own { ~Own() { assert(ok); } } own;
}

TWINS(placement, "invalid-access") {
  void *room = operator new(ok ? 8 : 4, nothrow);
  assert(*new (room) long(1) == 1);
  operator delete(room);
}

TWINS(delete_of_array, "invalid-access") {
  int *numbers = new int[2];
  ok ? delete[] numbers : operator delete(numbers);
}

TWINS(array_delete_of_object, "invalid-access") {
  unique_ptr<conditional_t<ok, int, int[]>> owner(new (nothrow) int);
}

TWINS(delete_of_malloc, "invalid-access") {
  unique_ptr<int> owner(ok ? new int : static_cast<int *>(malloc(sizeof(int))));
}

TWINS(free_of_new, "invalid-access") {
  free(ok ? aligned_alloc(64, 64) : operator new(64, align_val_t(64)));
}

TWINS(alignment, "refused") {
  struct alignas(ok ? 128 : 8) Line { char byte; };
  auto line = make_unique<Line>();
  assert(reinterpret_cast<uintptr_t>(line.get()) % 128 == 0);
}

TWINS(text, "assertion") {
  string name = "a name that is too long";
  name = "wmb";
  name += to_string(12);
  name.insert(0, name.c_str() + 3);
  assert(name == (ok ? "12wmb12" : "wmb12"));
}

TWINS(output, "race") {
  int data = 0;
  both([&] { cout << "data " << string("is") << ' ' << data << endl; }, [&] { cerr << (ok ? 1 : ++data) << flush; });
}

TWINS(ordered_map, "assertion") {
  map<int, int> items;
  for (int key : {4, 2, 6, 1, 3, 5, 7}) items[key] = key;
  for (int key : {4, 1, 7, 2}) items.erase(key);
  int digits = 0;
  for (auto [key, value] : items) digits = 10 * digits + value;
  for (auto at = items.rbegin(); at != items.rend(); ++at) digits = 10 * digits + at->first;
  for (int key : {5, 3, 6}) items.erase(key);
  assert(items.begin() == items.end() && digits == (ok ? 356653 : 0));
}

TWINS(hashed_map, "assertion") {
  unordered_map<int, int> items;
  for (int key = 0; key < 15; key++) items[3 * key] = key;
  items.erase(3);
  unordered_map<string, int> named{{"one", 1}};
  assert(items.size() == 14 && named["one"] == 1 && items.at(ok ? 42 : 3) == 14);
}

TWINS(lists, "assertion") {
  list<int> first{3, 1}, second{2, 4};
  first.splice(++first.begin(), second, second.begin());
  first.swap(second);
  second.reverse();
  second.pop_front();
  deque<int> all(second.begin(), second.end());
  all.push_front(first.back());
  assert(all[0] == 4 && all[1] == 2 && all[2] == (ok ? 3 : 1));
}
