//! The time of a step of each Krylov solver, on the Laplacian of a grid with a million unknowns.

use criterion::Criterion;
use qsdp_krylov::{Identity, Lsmr, Lsqr, Minres, Options, Pcg, Sqmr};
use sprs::{CsMatI, TriMatI};

const SIDE: usize = 1000;
const STEPS: usize = 50;

fn laplacian() -> CsMatI<f64, u32> {
    let (n, mut entries) = (SIDE * SIDE, TriMatI::new((SIDE * SIDE, SIDE * SIDE)));
    for i in 0..n {
        entries.add_triplet(i, i, 4.0);
        for j in [(i % SIDE + 1 < SIDE).then_some(i + 1), Some(i + SIDE).filter(|&j| j < n)]
            .into_iter()
            .flatten()
        {
            entries.add_triplet(i, j, -1.0);
            entries.add_triplet(j, i, -1.0);
        }
    }
    entries.to_csr()
}

fn steps(criterion: &mut Criterion) {
    let (a, b, mut x) = (laplacian(), vec![1.0; SIDE * SIDE], vec![0.0; SIDE * SIDE]);
    let mut group = criterion.benchmark_group(format!("{STEPS} steps"));
    group.sample_size(10);
    macro_rules! measure {
        ($($solver:ident),*) => {$(
            let mut solver = $solver::new();
            group.bench_function(stringify!($solver), |bencher| bencher.iter(|| solver.solve(&a, Identity, &b, &mut x, Options::new().relative_tolerance(0.0).max_steps(STEPS))));
        )*};
    }
    measure!(Pcg, Minres, Sqmr, Lsqr, Lsmr);
}

fn main() {
    steps(&mut Criterion::default().configure_from_args());
}
