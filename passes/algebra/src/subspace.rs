//! Linear subspaces of Q^d, in machine integers.

use std::collections::BTreeSet;

use num_integer::Integer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a coefficient does not fit in 64 bits")]
pub struct Overflow;

type Result<T> = std::result::Result<T, Overflow>;

/// A linear subspace of Q^d. Equal subspaces compare equal; the order is not inclusion.
///
/// Methods that take two subspaces panic if their ambient dimensions differ.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subspace {
    ambient: usize,
    basis: Vec<Vec<i64>>,
}

impl Subspace {
    pub fn zero(ambient: usize) -> Self {
        let basis = Vec::new();
        Self { ambient, basis }
    }

    pub fn full(ambient: usize) -> Self {
        let axis = |axis| (0..ambient).map(|at| i64::from(at == axis)).collect();
        let basis = (0..ambient).map(axis).collect();
        Self { ambient, basis }
    }

    /// The span of the rows, each cut or padded with zeros to `ambient` entries.
    pub fn span(ambient: usize, rows: impl IntoIterator<Item: AsRef<[i64]>>) -> Result<Self> {
        let mut span = Self::zero(ambient);
        for row in rows {
            span.insert(row.as_ref())?;
        }
        Ok(span)
    }

    /// The vectors that every row maps to zero. Rows are read as in [`Subspace::span`].
    pub fn kernel(ambient: usize, rows: impl IntoIterator<Item: AsRef<[i64]>>) -> Result<Self> {
        Self::span(ambient, rows)?.orthogonal()
    }

    pub fn dim(&self) -> usize {
        self.basis.len()
    }

    pub fn ambient(&self) -> usize {
        self.ambient
    }

    /// Rows in reduced echelon form, each scaled to coprime integers with a positive pivot.
    pub fn basis(&self) -> &[Vec<i64>] {
        &self.basis
    }

    pub fn sum(&self, other: &Self) -> Result<Self> {
        assert_eq!(self.ambient, other.ambient);
        let mut sum = self.clone();
        for row in &other.basis {
            sum.insert(row)?;
        }
        Ok(sum)
    }

    pub fn intersect(&self, other: &Self) -> Result<Self> {
        self.intersect_given(other, &self.sum(other)?)
    }

    /// Whether `other` lies inside this subspace.
    pub fn contains(&self, other: &Self) -> Result<bool> {
        assert_eq!(self.ambient, other.ambient);
        for row in &other.basis {
            if pivot(&self.residue(row)?).is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The orthogonal complement.
    pub fn orthogonal(&self) -> Result<Self> {
        let pivots: Vec<usize> = self.basis.iter().filter_map(|row| pivot(row)).collect();
        let rows = || self.basis.iter().zip(&pivots);
        let mut complement = Self::zero(self.ambient);
        for free in (0..self.ambient).filter(|column| !pivots.contains(column)) {
            let scale = (rows().filter(|(row, _)| row[free] != 0))
                .try_fold(1, |lcm: i64, (row, &at)| {
                    lcm.checked_mul(row[at] / lcm.gcd(&row[at]))
                })
                .ok_or(Overflow)?;
            let mut normal = vec![0; self.ambient];
            normal[free] = scale;
            for (row, &at) in rows() {
                normal[at] = row[free].checked_mul(-(scale / row[at])).ok_or(Overflow)?;
            }
            complement.insert(&normal)?;
        }
        Ok(complement)
    }

    /// The dimension of the sum settles the common cases.
    fn intersect_given(&self, other: &Self, sum: &Self) -> Result<Self> {
        match self.dim() + other.dim() - sum.dim() {
            0 => Ok(Self::zero(self.ambient)),
            dim if dim == self.dim() => Ok(self.clone()),
            dim if dim == other.dim() => Ok(other.clone()),
            _ => self.orthogonal()?.sum(&other.orthogonal()?)?.orthogonal(),
        }
    }

    /// A multiple of the row, less a vector of this subspace, that is zero at every pivot.
    fn residue(&self, row: &[i64]) -> Result<Vec<i64>> {
        let mut row = row.to_vec();
        row.resize(self.ambient, 0);
        if row.contains(&i64::MIN) {
            return Err(Overflow);
        }
        for known in &self.basis {
            eliminate(&mut row, known)?;
        }
        Ok(row)
    }

    fn insert(&mut self, row: &[i64]) -> Result<()> {
        if self.dim() == self.ambient {
            return Ok(());
        }
        let mut row = self.residue(row)?;
        let Some(column) = pivot(&row) else {
            return Ok(());
        };
        let divisor = row.iter().fold(0, |gcd, entry| entry.gcd(&gcd)) * row[column].signum();
        row.iter_mut().for_each(|entry| *entry /= divisor);
        for known in &mut self.basis {
            eliminate(known, &row)?;
        }
        let at = (self.basis).partition_point(|known| pivot(known) < Some(column));
        self.basis.insert(at, row);
        Ok(())
    }
}

fn pivot(row: &[i64]) -> Option<usize> {
    row.iter().position(|&entry| entry != 0)
}

/// Clears the entry of `row` at the pivot of `by`. No entry is, or becomes, `i64::MIN`.
fn eliminate(row: &mut [i64], by: &[i64]) -> Result<()> {
    let Some(column) = pivot(by).filter(|&column| row[column] != 0) else {
        return Ok(());
    };
    let (keep, take) = (i128::from(by[column]), i128::from(row[column]));
    let combine = |a: i64, b: i64| keep * i128::from(a) - take * i128::from(b);
    let mut divisor = 0;
    for (&a, &b) in row.iter().zip(by) {
        if divisor != 1 {
            divisor = combine(a, b).gcd(&divisor);
        }
    }
    for (a, &b) in row.iter_mut().zip(by) {
        let entry = i64::try_from(combine(*a, b) / divisor.max(1)).ok();
        *a = entry.filter(|&entry| entry != i64::MIN).ok_or(Overflow)?;
    }
    Ok(())
}

/// Every subspace that sums and intersections make from the generators, in ascending order of
/// dimension. `None` if there are more than `limit`, as there can be infinitely many, or if a
/// coefficient overflows.
pub fn lattice(generators: &[Subspace], limit: usize) -> Option<Vec<Subspace>> {
    let mut seen: BTreeSet<Subspace> = generators.iter().cloned().collect();
    let mut found: Vec<Subspace> = seen.iter().cloned().collect();
    let mut next = 0;
    while next < found.len() {
        if found.len() > limit {
            return None;
        }
        for earlier in 0..next {
            let (a, b) = (&found[next], &found[earlier]);
            let sum = a.sum(b).ok()?;
            for subspace in [a.intersect_given(b, &sum).ok()?, sum] {
                if !seen.contains(&subspace) {
                    seen.insert(subspace.clone());
                    found.push(subspace);
                }
            }
        }
        next += 1;
    }
    found.sort_by(|a, b| (a.dim(), a).cmp(&(b.dim(), b)));
    Some(found)
}
