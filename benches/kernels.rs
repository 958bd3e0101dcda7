//! The kernels that an iteration spends its time in. Run with `cargo bench -p qsdp-benches`.

use criterion::{Criterion, Throughput};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use qsdp_matrix::dense::{self, square, square_mut};
use qsdp_matrix::eigen::Eigensolver;
use qsdp_matrix::{
    BlockKind, Kernel, Lanczos, Par, Pattern, SchurAssembler, SparseCholesky, factor, parallel,
};
use qsdp_testgen::{Random, graphs, planted};

fn dense_kernels(criterion: &mut Criterion, par: Par) {
    for n in [100, 1000] {
        let mut random = Random::new(1);
        let (a, direction) = (random.positive_definite(n), random.symmetric(n, Random::normal));
        let (mut out, mut l) = (a.clone(), a.clone());
        let mut group = criterion.benchmark_group(format!("dense/{n}"));
        group.bench_function("product", |b| {
            b.iter(|| dense::multiply(square_mut(&mut out, n), square(&a, n), square(&a, n), par))
        });
        group.bench_function("cholesky", |b| {
            b.iter(|| {
                l.copy_from_slice(&a);
                factor::cholesky(&mut l, n, par)
            });
        });
        let (mut lanczos, times) = (Lanczos::new(n), |x: &[f64], out: &mut [f64]| {
            dense::symmetric_times_vector(out, &direction, x, Par::Seq)
        });
        l.copy_from_slice(&a);
        factor::cholesky(&mut l, n, par).expect("it is positive definite");
        group.bench_function("step length", |b| {
            b.iter(|| lanczos.max_step(&l[..], times, 1.0, 0.01))
        });
    }
}

/// Ours beside faer's, both with their outputs allocated once, and faer's workspace too.
fn eigensolvers(criterion: &mut Criterion, par: Par) {
    for n in [50, 100, 300, 1000] {
        let a = Random::new(1).symmetric(n, Random::normal);
        let (mut values, mut vectors) = (vec![0.0; n], a.clone());
        for (what, wanted) in
            [("values", ComputeEigenvectors::No), ("vectors", ComputeEigenvectors::Yes)]
        {
            let has_vectors = wanted == ComputeEigenvectors::Yes;
            let mut group = criterion.benchmark_group(format!("eigen/{n}/{what}"));
            let mut ours = Eigensolver::default();
            for (threads, par) in [("one thread", Par::Seq), ("all threads", par)] {
                group.bench_function(format!("qsdp, {threads}"), |b| {
                    b.iter(|| {
                        ours.decompose(&a, &mut values, has_vectors.then_some(&mut vectors), par)
                    })
                });
                let need = evd::self_adjoint_evd_scratch::<f64>(n, wanted, par, Default::default());
                let mut scratch = MemBuffer::new(need);
                group.bench_function(format!("faer, {threads}"), |b| {
                    b.iter(|| {
                        let values = faer::ColMut::from_slice_mut(&mut values).as_diagonal_mut();
                        let vectors = has_vectors.then(|| square_mut(&mut vectors, n));
                        let stack = MemStack::new(&mut scratch);
                        evd::self_adjoint_evd(
                            square(&a, n),
                            values,
                            vectors,
                            par,
                            stack,
                            Default::default(),
                        )
                    })
                });
            }
        }
    }
}

fn schur_assembly(criterion: &mut Criterion, par: Par) {
    let problems = [
        ("theta", graphs::theta(200, &graphs::random(200, 2000, 1))),
        ("max-cut", graphs::max_cut(1000, &graphs::cycle(1000), true)),
        ("dense", planted::linear(&[(BlockKind::Semidefinite, 80)], 300, 1.0, 1).problem),
    ];
    for (name, problem) in problems {
        let u = Random::new(1).positive_definite(problem.layout().blocks()[0].order());
        let (mut assembler, mut out) =
            (SchurAssembler::new(problem.constraints()), vec![0.0; problem.rhs().len().pow(2)]);
        criterion.bench_function(&format!("schur/{name}"), |b| {
            b.iter(|| assembler.assemble(&mut out, &[Kernel::Kronecker(&u, &u)], par))
        });
    }
}

fn sparse_solve(criterion: &mut Criterion, par: Par) {
    let n = 1000;
    let problem = graphs::max_cut(n, &graphs::random(n, 3 * n, 1), false);
    let (pattern, mut z) =
        (Pattern::new(n, problem.cost().block(0).entries()), dense::scaled_identity(n, 1.0));
    problem.cost().add_adjoint(1.0, &[1.0], &mut z);
    let (mut packed, mut out, mut scratch) = (vec![], z.clone(), vec![]);
    pattern.gather(&mut packed, &z);
    let mut cholesky = SparseCholesky::analyze(&pattern, n * n).expect("the factor fits");
    cholesky.factor(&packed).expect("it is positive definite");
    criterion.bench_function("sparse/product and solve", |b| {
        b.iter(|| {
            pattern.multiply(&mut out, (&packed, &z), None, Some(&cholesky), &mut scratch, par)
        });
    });
}

fn parser(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read sdpa");
    for constraints in [20, 200] {
        let (problem, mut text) = (
            planted::linear(&[(BlockKind::Semidefinite, 40)], constraints, 1.0, 1).problem,
            vec![],
        );
        qsdp_io::sdpa::write(&mut text, &problem).expect("memory is writable");
        group.throughput(Throughput::Bytes(text.len() as u64));
        group
            .bench_function(constraints.to_string(), |b| b.iter(|| qsdp_io::sdpa::read(&text[..])));
    }
}

fn main() {
    let run = |par| {
        let mut criterion = Criterion::default().sample_size(20).configure_from_args();
        dense_kernels(&mut criterion, par);
        eigensolvers(&mut criterion, par);
        schur_assembly(&mut criterion, par);
        sparse_solve(&mut criterion, par);
        parser(&mut criterion);
        criterion.final_summary();
    };
    parallel::on_awake_pool(Par::rayon(0).degree(), run).expect("threads can start");
}
