//! A solver that has its workspace allocates nothing.

use qsdp_krylov::*;

#[test]
fn a_second_solve_does_not_allocate() {
    let (diagonal, b): (Vec<f64>, _) = ((1..=50).map(f64::from).collect(), [1.0; 50]);
    macro_rules! check {
        ($($solver:ident),*) => {$(
            let (mut solver, mut x) = ($solver::new(), [0.0; 50]);
            let mut solve = || solver.solve(Diagonal(&diagonal), Diagonal(&b), &b, &mut x, Options::new()).unwrap();
            solve();
            assert_eq!(allocation_counter::measure(|| assert!(solve().steps > 10)).count_total, 0);
        )*};
    }
    check!(Pcg, Minres, Sqmr, Gmres, BiCgStab, Lsqr, Lsmr);
}
