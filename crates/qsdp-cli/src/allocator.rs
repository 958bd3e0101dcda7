//! Ends the command with a message and the exit code of an error when memory runs out.
//!
//! The libraries refuse what they estimate not to fit, but under `ulimit -v` an estimate can be a few
//! percent short. Rust would then abort, and only an allocator can step in before it does.

use crate::exit::Exit;
use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

/// The system's allocator, but it ends the process with a message when memory runs out. For a binary's
/// `#[global_allocator]`.
#[derive(Clone, Copy, Debug)]
pub struct Allocator;

fn or_exit(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() {
        let _ = std::io::stderr()
            .write_all(b"error: the problem needs more memory than is available\n");
        std::process::exit(Exit::BadInput as i32);
    }
    pointer
}

// SAFETY: each method passes its arguments to `System`, whose contract is the same, and returns its result
// unchanged. `or_exit` neither allocates nor unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
