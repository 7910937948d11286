//! Built as a test with link-time optimisation, so that its IR has all of the user's standard library. The functions here
//! take what only that compiler knows the layout of.
use std::fmt;
use std::num::NonZeroUsize;

extern "C" {
    fn __wmbmc_read(start: *const u8, length: usize);
}

struct Sink;

/// By this address wmbmc knows that a number need only be read, and not turned into digits.
const SINK: usize = 0x700;

impl fmt::Write for Sink {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the bytes are those of a live string.
        unsafe { __wmbmc_read(text.as_ptr(), text.len()) };
        Ok(())
    }
}

#[no_mangle]
pub fn __wmbmc_print(arguments: fmt::Arguments<'_>) {
    // SAFETY: any address that is not null holds a value of no size.
    let sink = unsafe { &mut *(SINK as *mut Sink) };
    if fmt::write(sink, arguments).is_err() {
        panic!("a formatting trait implementation returned an error");
    }
}

/// Code that sizes itself by this stays small, and still takes its concurrent paths.
#[no_mangle]
pub fn __wmbmc_available_parallelism() -> std::io::Result<NonZeroUsize> {
    Ok(NonZeroUsize::MIN.saturating_add(1))
}

#[no_mangle]
pub fn __wmbmc_test(test: fn() -> Result<(), String>) {
    if test().is_err() {
        panic!("the test returns an error");
    }
}

/// The descriptors of these show where the compiler puts each attribute. One macro gives them the same position.
#[cfg(test)]
mod probes {
    macro_rules! probe {
        ($($module:ident $($attribute:meta)?;)*) => {$(
            mod $module {
                #[test]
                $(#[$attribute])?
                fn test() {}
            }
        )*};
    }

    probe! { usual; panic should_panic; skips ignore; words should_panic(expected = "expected"); }
}
