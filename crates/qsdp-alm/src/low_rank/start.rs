//! The first `V`.

use super::rank::noise;
use super::stack::Stack;
use rand::Rng;

/// Random rows, except in the connected parts of `C` whose optimum is known.
///
/// With a unit diagonal, `Cᵢⱼ Xᵢⱼ ≥ −|Cᵢⱼ|`. Signs `s` with all `Cᵢⱼ sᵢ sⱼ ≤ 0`, which every tree has, attain that in
/// `X = s sᵀ`. From a random start, each Krylov step would carry them only one edge further.
pub(super) fn rows(stack: &Stack, width: usize, random: &mut impl Rng) -> Vec<f64> {
    let order = stack.order();
    let mut v = noise(order * width, random);
    if stack.spheres.len() < order || !stack.penalized.is_empty() {
        return v;
    }
    let mut signs = vec![0.0; order];
    for root in 0..order {
        if signs[root] != 0.0 {
            continue;
        }
        for i in balanced_part(stack, root, &mut signs).unwrap_or_default() {
            v[i * width..][..width].fill(0.0);
            v[i * width] = signs[i];
        }
    }
    v
}

/// Gives signs to the part around `root`, breadth first. Returns its rows if no term of `C` disagrees.
fn balanced_part(stack: &Stack, root: usize, signs: &mut [f64]) -> Option<Vec<usize>> {
    let (mut part, mut visited, mut is_balanced) = (vec![root], 0, true);
    signs[root] = 1.0;
    while let Some(&j) = part.get(visited) {
        visited += 1;
        for i in stack.pattern.column(j).filter(|&i| i != j) {
            let cost = stack.pattern.slot(i, j).map_or(0.0, |slot| stack.cost[slot]);
            if cost != 0.0 && signs[i] == 0.0 {
                signs[i] = -cost.signum() * signs[j];
                part.push(i);
            }
            is_balanced &= cost * signs[i] * signs[j] <= 0.0;
        }
    }
    is_balanced.then_some(part)
}
