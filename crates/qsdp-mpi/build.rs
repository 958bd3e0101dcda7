//! Links ScaLAPACK: Debian's for Open MPI, unless `SCALAPACK_LIBS` has other `-L` and `-l` flags.

fn main() {
    println!("cargo::rerun-if-env-changed=SCALAPACK_LIBS");
    let flags = std::env::var("SCALAPACK_LIBS").unwrap_or("-lscalapack-openmpi".into());
    println!("cargo::rustc-flags={flags}");
}
