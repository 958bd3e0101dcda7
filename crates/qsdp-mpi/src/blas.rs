//! The threads of the BLAS below ScaLAPACK.

use std::ffi::{c_int, c_void};

/// Tells OpenBLAS, if that is the BLAS, how many threads to use. It would take one per core in each rank.
#[allow(unsafe_code)]
pub fn set_threads(threads: usize) {
    // SAFETY: the name ends in a zero. Where the symbol exists it is `void openblas_set_num_threads(int)`, and
    // `Option` makes `None` of a null pointer.
    unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"openblas_set_num_threads".as_ptr());
        if let Some(set) = std::mem::transmute::<*mut c_void, Option<extern "C" fn(c_int)>>(symbol)
        {
            set(threads as c_int);
        }
    }
}
