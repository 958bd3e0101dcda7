//! The zeros of `X`: a constraint whose terms are all on the diagonal with one sign, and add up to zero.

use super::lines::{Finding, Lines, Term};
use qsdp_model::{Point, Problem};

/// The terms of a constraint that are left: those that are positive, negative, and of either sign.
type Counts = [usize; 3];

pub(super) fn sieve(problem: &Problem, lines: &Lines<'_>, tolerance: f64) -> Finding {
    let (rhs, terms) = (problem.rhs(), || lines.terms(problem.constraints()));
    let class = |term: &Term| match term.lines {
        [i, j] if i == j && lines.is_signed[i] && !term.is_doubtful => {
            usize::from(term.value < 0.0)
        }
        _ => 2,
    };
    let mut counts: Vec<Counts> = vec![[0; 3]; rhs.len()];
    terms().for_each(|term| counts[term.constraint][class(&term)] += 1);
    let is_decisive = |i: usize, [positive, negative, either]: Counts| {
        either == 0 && ((positive == 0 && rhs[i] >= 0.0) || (negative == 0 && rhs[i] <= 0.0))
    };
    let mut round: Vec<usize> = (0..rhs.len()).filter(|&i| is_decisive(i, counts[i])).collect();
    if round.is_empty() {
        return Finding::Nothing;
    }

    let (mut diagonals, mut on_line) = (vec![vec![]; rhs.len()], vec![vec![]; lines.count()]);
    for term in terms() {
        let [i, j] = term.lines;
        diagonals[term.constraint].extend((class(&term) < 2).then_some(i));
        on_line[i].push((term.constraint, class(&term), j));
        on_line[j].extend((i != j).then_some((term.constraint, class(&term), i)));
    }
    let (mut is_zero, mut is_first, mut is_deep) = (vec![false; lines.count()], true, false);
    while !round.is_empty() {
        for i in std::mem::take(&mut round) {
            if rhs[i].abs() > tolerance {
                return Finding::Contradiction(ray(problem, i));
            }
            for line in std::mem::take(&mut diagonals[i]) {
                if rhs[i] != 0.0 || is_zero[line] {
                    continue;
                }
                for &(k, class, _) in on_line[line].iter().filter(|&&(.., other)| !is_zero[other]) {
                    let was_decisive = is_decisive(k, counts[k]);
                    counts[k][class] -= 1;
                    round.extend((!was_decisive && is_decisive(k, counts[k])).then_some(k));
                }
                is_zero[line] = true;
                is_deep |= !is_first && lines.in_matrix[line];
            }
        }
        is_first = false;
    }
    if lines.has_zero_in_matrix(&is_zero) {
        Finding::Face { is_zero, is_deep }
    } else {
        Finding::Nothing
    }
}

/// The multiplier of one constraint whose terms cannot have the sign of its right side.
fn ray(problem: &Problem, constraint: usize) -> Point {
    let (mut ray, sign) = (Point::zeros(problem), problem.sense().sign());
    ray.y[constraint] = sign / problem.rhs()[constraint];
    problem.constraints().add_adjoint(-sign, &ray.y, &mut ray.z);
    ray
}
