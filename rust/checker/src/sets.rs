//! Sets of vertices as rows of bits.

/// Bit `v % 64` of word `v / 64` says whether it holds `v`.
pub type Set = Vec<u64>;

pub fn holds(set: &[u64], v: usize) -> bool {
    set[v / 64] >> (v % 64) & 1 == 1
}

pub fn set_of(n: usize, members: impl Iterator<Item = usize>) -> Set {
    let mut set = vec![0; n.div_ceil(64)];
    members.for_each(|v| set[v / 64] |= 1 << (v % 64));
    set
}

pub fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    (0..64 * set.len()).filter(|&v| holds(set, v))
}

/// The intersection of two sets.
pub fn both(a: &[u64], b: &[u64]) -> Set {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

/// The size of the intersection of two sets.
#[inline(always)]
pub fn count_both(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[inline(always)]
pub fn count(set: &[u64]) -> usize {
    count_both(set, set)
}
