//! What the most general clients share: their size, their threads and the names of their calls.

use crate::sys::{self, Pointer};

/// As `src/core/clients.ts` has it.
pub const MAX_CALLS: usize = 16;

/// Zeros ask for as much as time allows.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub threads: u32,
    pub calls: u32,
}

impl Size {
    /// The size that wmbmc is checking now. In any other build there are no threads.
    #[inline]
    pub fn chosen(self) -> Self {
        let threads = unsafe { sys::__wmbmc_client_threads(self.threads) };
        let calls = unsafe { sys::__wmbmc_client_calls(self.calls) };
        Self { threads, calls }
    }
}

/// Any number from 0 to `most`.
#[inline]
pub fn choose(most: u32) -> u32 {
    match most {
        0 => 0,
        _ => unsafe { sys::wmbmc_nondet(0, most as i32) as u32 },
    }
}

/// The first bytes of an operation's name.
#[derive(Clone, Copy)]
pub struct Name([u64; 3]);

impl Name {
    #[inline]
    pub fn of(text: &str) -> Self {
        let (bytes, mut words, mut at) = (text.as_bytes(), [0; 3], 0);
        while at < bytes.len() && at < 24 {
            words[at / 8] |= (bytes[at] as u64) << (at % 8 * 8);
            at += 1;
        }
        Self(words)
    }

    /// Puts the call in the trace. `value` is 0 if it has none.
    #[inline]
    pub fn announce(&self, value: u32) {
        unsafe { sys::__wmbmc_client_call(self.0[0], self.0[1], self.0[2], value) }
    }
}

/// Runs `body` in the threads from `thread` up to `threads`, each on what `input` has made for it beforehand.
pub fn in_parallel<T: Send, F: Fn(u32, T) + Sync>(
    thread: u32,
    threads: u32,
    input: &mut impl FnMut(u32) -> T,
    body: &F,
) {
    type Start<'a, T, F> = (&'a F, u32, Option<T>);
    extern "C" fn start<T, F: Fn(u32, T)>((body, thread, input): &mut Start<T, F>) -> usize {
        if let Some(input) = input.take() {
            body(*thread, input);
        }
        0
    }
    if thread == threads {
        return;
    }
    let (mut id, mut data): (usize, Start<T, F>) = (0, (body, thread, Some(input(thread))));
    let (routine, data) = (
        start::<T, F> as Pointer,
        core::ptr::addr_of_mut!(data) as Pointer,
    );
    unsafe { sys::pthread_create(&mut id, core::ptr::null(), routine, data) };
    in_parallel(thread + 1, threads, input, body);
    unsafe { sys::pthread_join(id, core::ptr::null()) };
}
