//! The positive semidefinite completion of largest determinant.
//!
//! R. Grone, C. R. Johnson, E. M. Sá and H. Wolkowicz, "Positive definite completions of partial Hermitian matrices".

use qsdp_matrix::{Par, dense, eigen, factor, vector};

/// Each clique's own indices and its separator, children first.
pub(super) type Cliques = [[Vec<usize>; 2]];

fn gather(x: &[f64], rows: &[usize], columns: &[usize]) -> Vec<f64> {
    let n = x.len().isqrt();
    columns.iter().flat_map(|&j| rows.iter().map(move |&i| x[i + j * n])).collect()
}

/// What must be added to the diagonal for the clique to have a factor that rounding cannot spoil.
fn deficit(x: &[f64], indices: &[usize]) -> f64 {
    let (values, order) = (gather(x, indices, indices), indices.len());
    let (margin, mut lower) = (100.0 * f64::EPSILON * vector::norm(&values), values.clone());
    dense::add_to_diagonal(&mut lower, order, -margin);
    if factor::cholesky(&mut lower, order, Par::Seq).is_ok() {
        return 0.0;
    }
    eigen::eigenvalues(&values, order, Par::Seq).map_or(0.0, |all| margin - 1.1 * all[0].min(0.0))
}

/// Fills in the entries of `x` outside its cliques. It is then about as far from the cone as the worst of them.
pub(super) fn complete(x: &mut [f64], cliques: &Cliques) {
    let n = x.len().isqrt();
    let shift = cliques.iter().map(|clique| deficit(x, &clique.concat())).fold(0.0, f64::max);
    let diagonal: Vec<f64> = x.iter().step_by(n + 1).copied().collect();
    dense::add_to_diagonal(x, n, shift);
    let (mut done, mut column) = (vec![], vec![0.0; n]);
    for [own, separator] in cliques.iter().rev() {
        let mut lower = gather(x, separator, separator);
        // Without a factor the separator is zero, and so is all that it leads to.
        let leads_on = factor::cholesky(&mut lower, separator.len(), Par::Seq).is_ok();
        for &j in own.iter().filter(|_| leads_on) {
            let mut weights = gather(x, separator, &[j]);
            factor::solve(&lower, &mut weights);
            column.fill(0.0);
            separator
                .iter()
                .zip(weights)
                .for_each(|(&k, weight)| vector::axpy(weight, &x[k * n..][..n], &mut column));
            separator.iter().for_each(|&k| column[k] = x[k + j * n]);
            done.iter().for_each(|&i: &usize| x[i + j * n] = column[i]);
        }
        for &i in &done {
            own.iter().for_each(|&j| x[j + i * n] = x[i + j * n]);
        }
        done.extend(own);
    }
    x.iter_mut().step_by(n + 1).zip(diagonal).for_each(|(entry, value)| *entry = value);
}
