//! The rank conditions of the Brascamp-Lieb inequality.

use std::collections::BTreeSet;

use iolb_algebra::{Subspace, lattice};
use num_rational::Rational64;

use crate::tuning::MAX_LATTICE;

/// `Σ ranks[j]·s_j >= dim`, for a subspace of dimension `dim` and its image under each projection.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition {
    pub ranks: Vec<i64>,
    pub dim: i64,
}

impl Condition {
    pub fn is_met_by(&self, exponents: &[Rational64]) -> bool {
        let total: Rational64 = exponents
            .iter()
            .zip(&self.ranks)
            .map(|(s, &rank)| s * rank)
            .sum();
        total >= self.dim.into()
    }
}

/// Conditions under which `|E| <= Π |φ_j(E)|^s_j` for every finite `E` in Z^`dims`, where `φ_j` has
/// the kernel `kernels[j]`. `None` if the lattice is too large, or infinite, and the kernels are not
/// all lines.
///
/// It is enough that `dim H <= Σ s_j·dim φ_j(H)` for the whole space and each `H` in the lattice
/// that the kernels generate. If the coordinates fall into blocks and every kernel is the sum of
/// its parts in each block, so is every such `H`, and both sides add up over the blocks.
pub fn conditions(dims: usize, kernels: &[Subspace]) -> Option<Vec<Condition>> {
    let mut conditions = BTreeSet::new();
    for block in blocks(dims, kernels) {
        let within = |kernel: &Subspace| {
            let rows = kernel.basis().iter();
            let rows = rows.map(|row| block.iter().map(|&axis| row[axis]).collect::<Vec<_>>());
            Subspace::span(block.len(), rows).ok()
        };
        let parts: Vec<Subspace> = kernels.iter().map(within).collect::<Option<_>>()?;
        let whole = Subspace::full(block.len());
        let critical = lattice(&parts, MAX_LATTICE).or_else(|| spans_of_lines(&parts))?;
        for subspace in critical.iter().chain([&whole]) {
            let rank = |part| Some((subspace.sum(part).ok()?.dim() - part.dim()) as i64);
            let ranks = parts.iter().map(rank).collect::<Option<_>>()?;
            if subspace.dim() > 0 {
                conditions.insert(Condition {
                    ranks,
                    dim: subspace.dim() as i64,
                });
            }
        }
    }
    Some(conditions.into_iter().collect())
}

/// The spans of some of the kernels, if each has at most one dimension.
///
/// The condition on `H` then says that the kernels in `H` have `Σ s_j <= (σ − 1)·dim H`. The whole
/// space gives `σ >= 1`, so it is enough that it holds for their span.
fn spans_of_lines(kernels: &[Subspace]) -> Option<Vec<Subspace>> {
    let mut spans = Vec::<Subspace>::new();
    for line in kernels {
        let wider = spans.iter().map(|span| span.sum(line).ok());
        for span in wider
            .chain([Some(line.clone())])
            .collect::<Option<Vec<_>>>()?
        {
            spans.extend((!spans.contains(&span)).then_some(span));
        }
        if line.dim() > 1 || spans.len() > MAX_LATTICE {
            return None;
        }
    }
    Some(spans)
}

/// The finest partition of the coordinates in which no basis vector of a kernel straddles blocks.
fn blocks(dims: usize, kernels: &[Subspace]) -> Vec<Vec<usize>> {
    let mut blocks: Vec<Vec<usize>> = (0..dims).map(|axis| vec![axis]).collect();
    for row in kernels.iter().flat_map(Subspace::basis) {
        let (joined, rest): (Vec<_>, Vec<_>) = blocks
            .into_iter()
            .partition(|block| block.iter().any(|&axis| row[axis] != 0));
        blocks = rest;
        blocks.push(joined.concat());
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(rows: &[[i64; 3]]) -> Vec<Subspace> {
        rows.iter()
            .map(|row| Subspace::span(3, [row]).unwrap())
            .collect()
    }

    fn allows(kernels: &[Subspace], exponents: &[(i64, i64)]) -> bool {
        let exponents: Vec<_> = exponents
            .iter()
            .map(|&(p, q)| Rational64::new(p, q))
            .collect();
        conditions(3, kernels)
            .unwrap()
            .iter()
            .all(|condition| condition.is_met_by(&exponents))
    }

    #[test]
    fn loomis_whitney_needs_halves() {
        let kernels = lines(&[[1, 0, 0], [0, 1, 0], [0, 0, 1]]);
        assert!(allows(&kernels, &[(1, 2); 3]));
        assert!(!allows(&kernels, &[(1, 2), (1, 2), (1, 3)]));
    }

    #[test]
    fn sums_of_kernels_count() {
        // Each line alone allows halves, but the plane that holds all three does not.
        let kernels = lines(&[[1, 0, 0], [0, 1, 0], [1, 1, 0]]);
        assert!(!allows(&kernels, &[(1, 2); 3]));
        assert!(allows(&kernels, &[(2, 3); 3]));
    }

    #[test]
    fn lines_need_no_finite_lattice() {
        let kernels = lines(&[[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]);
        assert!(allows(&kernels, &[(3, 8); 4]));
        assert!(!allows(&kernels, &[(1, 3); 4]));
        assert!(!allows(&kernels, &[(1, 2), (5, 8), (1, 4), (1, 8)]));
    }

    #[test]
    fn another_infinite_lattice_is_refused() {
        let points = lines(&[[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]);
        let planes = points.iter().map(|line| line.orthogonal().unwrap());
        assert_eq!(conditions(3, &planes.collect::<Vec<_>>()), None);
    }
}
