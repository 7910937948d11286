//! The functions that wmbmc has models of, and what stands in for them in any other build.
//!
//! A `routine` is a function that wmbmc calls with `data` first. It sees memory as it was at the
//! annotation, so `data` may point to a local that is long gone by then.

pub type Pointer = *const ();

macro_rules! modelled {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty = $otherwise:expr)?;)*) => {
        #[cfg(wmbmc)]
        extern "C" {
            $(pub fn $name($($argument: $type),*) $(-> $result)?;)*
        }
        $(
            #[cfg(not(wmbmc))]
            #[allow(non_snake_case, unused_variables)]
            #[inline]
            pub unsafe fn $name($($argument: $type),*) $(-> $result)? {
                $($otherwise)?
            }
        )*
    };
}

modelled! {
    fn __VERIFIER_nondet_bool() -> bool = false;
    fn __VERIFIER_nondet_uchar() -> u8 = 0;
    fn __VERIFIER_nondet_ushort() -> u16 = 0;
    fn __VERIFIER_nondet_uint() -> u32 = 0;
    fn __VERIFIER_nondet_ulong() -> u64 = 0;
    fn wmbmc_nondet(min: i32, max: i32) -> i32 = min;
    fn __wmbmc_assume(condition: bool);
    fn __wmbmc_cover(condition: bool);
    fn wmbmc_must_free(block: Pointer);

    fn __wmbmc_history(routine: Pointer, data: Pointer) -> Pointer = core::ptr::null();
    fn __wmbmc_reserve(size: usize, align: usize) -> *mut () = core::ptr::null_mut();
    fn __wmbmc_begin_call(history: Pointer) -> Pointer = history;
    fn __wmbmc_judge_call(routine: Pointer, data: Pointer, call: Pointer, shape: u32, low: u64, high: u64);

    fn __wmbmc_client_threads(wanted: u32) -> u32 = 0;
    fn __wmbmc_client_calls(wanted: u32) -> u32 = 0;
    fn __wmbmc_client_call(first: u64, second: u64, third: u64, value: u32);
    fn pthread_create(id: *mut usize, attributes: Pointer, routine: Pointer, data: Pointer) -> i32 = 0;
    fn pthread_join(id: usize, result: Pointer) -> i32 = 0;

    fn __wmbmc_invariant(cell: Pointer, size: usize, routine: Pointer, data: Pointer);
    fn __wmbmc_protocol(cell: Pointer, size: usize, routine: Pointer, data: Pointer);
    fn __wmbmc_single_writer(cell: Pointer, size: usize);
    fn __wmbmc_begin_atomic(cell: Pointer, size: usize, routine: Pointer, data: Pointer);
    fn __wmbmc_end_atomic(cell: Pointer, size: usize);
    fn __wmbmc_sufficient(length: u32, size: usize, routine: Pointer, data: Pointer);
    fn __wmbmc_fence(cell: Pointer, order: u32);
}

pub fn address<T>(value: &T) -> Pointer {
    value as *const T as Pointer
}
