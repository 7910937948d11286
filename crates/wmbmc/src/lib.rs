//! What a Rust program can ask of wmbmc.
#![no_std]
