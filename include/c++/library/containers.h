/* The links of std::list and std::map, the buckets of std::unordered_map, and one test of std::string. */

// Whether a pointer lies outside a string. libstdc++ asks which of two blocks comes first in memory.
struct String {
  const char *data;
  size_t size;
};

extern "C" bool __wmbmc_is_outside(const String *string, const char *pointer) {
  for (size_t at = 0; at <= string->size; ++at)
    if (string->data + at == pointer) return false;
  return true;
}

namespace std {

// FNV-1a. The standard leaves the function open.
size_t _Hash_bytes(const void *start, size_t size, size_t hash) {
  for (size_t at = 0; at < size; ++at) hash = (hash ^ static_cast<const unsigned char *>(start)[at]) * 0x100000001b3;
  return hash;
}

// The tree is not balanced. Its header is its one red node, whose parent is the root, and whose children are its two ends.
struct _Rb_tree_node_base {
  enum { RED, BLACK } colour;
  _Rb_tree_node_base *parent, *children[2];
};

using Node = _Rb_tree_node_base;
enum Side { LEFT, RIGHT };

static Node *outermost(Node *node, int side) {
  while (node->children[side]) node = node->children[side];
  return node;
}

static Node *neighbour(const Node *node, Side side) {
  if (node->colour == Node::RED) return node->children[!side];
  if (node->children[side]) return outermost(node->children[side], !side);
  while (node->parent->colour != Node::RED && node->parent->children[side] == node) node = node->parent;
  return node->parent;
}

Node *_Rb_tree_increment(Node *node) { return neighbour(node, RIGHT); }
Node *_Rb_tree_decrement(Node *node) { return neighbour(node, LEFT); }
const Node *_Rb_tree_increment(const Node *node) { return neighbour(node, RIGHT); }
const Node *_Rb_tree_decrement(const Node *node) { return neighbour(node, LEFT); }

void _Rb_tree_insert_and_rebalance(bool isLeft, Node *node, Node *parent, Node &header) {
  node->colour = Node::BLACK;
  node->parent = parent;
  node->children[LEFT] = node->children[RIGHT] = nullptr;
  if (parent == &header) {
    header.parent = header.children[LEFT] = header.children[RIGHT] = node;
    return;
  }
  // Balancing may change the root, so a search in another thread races with any insertion.
  header.parent = header.parent;
  parent->children[!isLeft] = node;
  if (header.children[!isLeft] == parent) header.children[!isLeft] = node;
}

static void transplant(Node *old, Node *next, Node &header) {
  if (old->parent == &header) header.parent = next;
  else old->parent->children[old->parent->children[RIGHT] == old] = next;
  if (next) next->parent = old->parent;
}

Node *_Rb_tree_rebalance_for_erase(Node *node, Node &header) {
  header.parent = header.parent;
  if (header.children[LEFT] == node) header.children[LEFT] = neighbour(node, RIGHT);
  if (header.children[RIGHT] == node) header.children[RIGHT] = neighbour(node, LEFT);
  Node *left = node->children[LEFT], *right = node->children[RIGHT];
  if (left && right) {
    left->parent = outermost(right, LEFT);
    left->parent->children[LEFT] = left;
  }
  transplant(node, right ? right : left, header);
  return node;
}

template <typename First, typename Second> struct pair {
  First first;
  Second second;
};

namespace __detail {

// The greatest load factor is always 1, as wmbmc does not compute floating point.
struct _Prime_rehash_policy {
  float loadFactor;
  mutable size_t room;
  size_t _M_next_bkt(size_t) const;
  pair<bool, size_t> _M_need_rehash(size_t, size_t, size_t) const;
};

extern "C" size_t __wmbmc_buckets_for(const _Prime_rehash_policy *, size_t elements) { return elements; }

size_t _Prime_rehash_policy::_M_next_bkt(size_t least) const { return least ? room = least | 1 : 1; }

pair<bool, size_t> _Prime_rehash_policy::_M_need_rehash(size_t buckets, size_t size, size_t added) const {
  const size_t needed = size + added, grown = buckets < 6 ? 13 : 2 * buckets;
  if (needed <= room) return {false, 0};
  return {true, _M_next_bkt(needed > grown ? needed : grown)};
}

struct _List_node_base {
  _List_node_base *next, *previous;
  void _M_hook(_List_node_base *);
  void _M_unhook();
  void _M_transfer(_List_node_base *, _List_node_base *);
  void _M_reverse();
  static void swap(_List_node_base &, _List_node_base &);
};

static void link(_List_node_base *first, _List_node_base *second) {
  first->next = second;
  second->previous = first;
}

void _List_node_base::_M_hook(_List_node_base *position) {
  link(position->previous, this);
  link(this, position);
}

void _List_node_base::_M_unhook() { link(previous, next); }

// Moves the nodes from `first` up to `end` before this one.
void _List_node_base::_M_transfer(_List_node_base *first, _List_node_base *end) {
  if (this == end || first == end) return;
  _List_node_base *last = end->previous;
  link(first->previous, end);
  link(previous, first);
  link(last, this);
}

void _List_node_base::_M_reverse() {
  _List_node_base *node = this;
  do {
    _List_node_base *following = node->next;
    node->next = node->previous;
    node = node->previous = following;
  } while (node != this);
}

void _List_node_base::swap(_List_node_base &one, _List_node_base &other) {
  _List_node_base spare{&spare, &spare};
  spare._M_transfer(one.next, &one);
  one._M_transfer(other.next, &other);
  other._M_transfer(spare.next, &spare);
}

} // namespace __detail
} // namespace std
