// With -D WEAKEN, each release in what is included after this is relaxed. That is a harness's twin, which must fail.
#ifdef WEAKEN
#define memory_order_release memory_order_relaxed
#endif
