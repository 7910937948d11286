//! Ready-made sequential specifications. Each method takes `&mut self`, so its path can be given to a [`Client`](crate::Client).

use core::mem::replace;

/// Twice the calls of the largest client.
const ROOM: usize = 2 * crate::crew::MAX_CALLS;

macro_rules! sequences {
    ($($(#[$about:meta])* $name:ident)*) => {$(
        $(#[$about])*
        pub struct $name {
            values: [u32; ROOM],
            first: usize,
            end: usize,
            capacity: usize,
        }

        impl Default for $name {
            #[inline]
            fn default() -> Self {
                Self::bounded(ROOM)
            }
        }

        impl $name {
            /// One that is full with `capacity` values.
            #[inline]
            pub fn bounded(capacity: usize) -> Self {
                Self { values: [0; ROOM], first: 0, end: 0, capacity }
            }

            /// Adds a value, whatever the capacity.
            #[inline]
            pub fn push(&mut self, value: u32) {
                self.values[self.end] = value;
                self.end += 1;
            }

            /// Gives false if it is full.
            #[inline]
            pub fn try_push(&mut self, value: u32) -> bool {
                let has_room = self.length() < self.capacity;
                if has_room {
                    self.push(value);
                }
                has_room
            }

            /// How many values it has.
            #[inline]
            pub fn length(&mut self) -> usize {
                self.end - self.first
            }
        }
    )*};
}

sequences! {
    /// First in, first out.
    Queue
    /// Last in, first out.
    Stack
}

impl Queue {
    /// Takes the oldest value.
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        if self.first == self.end {
            return None;
        }
        self.first += 1;
        Some(self.values[self.first - 1])
    }
}

impl Stack {
    /// Takes the newest value.
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        if self.first == self.end {
            return None;
        }
        self.end -= 1;
        Some(self.values[self.end])
    }
}

/// A set of numbers from 0 to 31.
#[derive(Default)]
pub struct Set(u32);

impl Set {
    /// Whether it has the value.
    #[inline]
    pub fn contains(&mut self, value: u32) -> bool {
        self.0 & (1 << value) != 0
    }

    /// Gives whether the value is new.
    #[inline]
    pub fn insert(&mut self, value: u32) -> bool {
        let had = self.contains(value);
        self.0 |= 1 << value;
        !had
    }

    /// Gives whether the value was there.
    #[inline]
    pub fn remove(&mut self, value: u32) -> bool {
        let had = self.contains(value);
        self.0 &= !(1 << value);
        had
    }
}

/// One value.
#[derive(Default)]
pub struct Register(pub u32);

impl Register {
    /// Gives the value.
    #[inline]
    pub fn read(&mut self) -> u32 {
        self.0
    }

    /// Replaces the value.
    #[inline]
    pub fn write(&mut self, value: u32) {
        self.0 = value;
    }

    /// Replaces the value, and gives the old one.
    #[inline]
    pub fn swap(&mut self, value: u32) -> u32 {
        replace(&mut self.0, value)
    }
}

/// A count that wraps.
#[derive(Default)]
pub struct Counter(pub u32);

impl Counter {
    /// Gives the count.
    #[inline]
    pub fn read(&mut self) -> u32 {
        self.0
    }

    /// Gives the old count.
    #[inline]
    pub fn increment(&mut self) -> u32 {
        let next = self.0.wrapping_add(1);
        replace(&mut self.0, next)
    }

    /// Gives the old count.
    #[inline]
    pub fn decrement(&mut self) -> u32 {
        let next = self.0.wrapping_sub(1);
        replace(&mut self.0, next)
    }
}

/// A lock for one holder.
#[derive(Default)]
pub struct Lock(bool);

impl Lock {
    /// Gives whether it was free.
    #[inline]
    pub fn try_lock(&mut self) -> bool {
        !replace(&mut self.0, true)
    }

    /// Frees it.
    #[inline]
    pub fn unlock(&mut self) {
        self.0 = false;
    }
}
