//! An *order* lists the index at each position. Its inverse lists the position of each index.

use crate::{Error, NONE, invalid};

/// The inverse of `order`, which must be a permutation.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &index)| positions[index as usize] = position);
    positions
}

/// The same with signed positions, for those who subtract them.
pub fn signed_inverse(order: &[u32]) -> Vec<i32> {
    inverse(order).into_iter().map(u32::cast_signed).collect()
}

/// The inverse of `order`, or an error unless it is a permutation of `0..n`.
pub fn checked_inverse(order: &[u32], n: usize) -> Result<Vec<u32>, Error> {
    if order.len() != n {
        return Err(invalid!("the ordering has {} entries, but there are {n} vertices", order.len()));
    }
    let mut positions = vec![NONE; n];
    for (position, &v) in order.iter().enumerate() {
        match positions.get_mut(v as usize) {
            Some(slot @ &mut NONE) => *slot = position as u32,
            Some(_) => return Err(invalid!("the ordering is no permutation: it holds {v} twice")),
            None => return Err(invalid!("the ordering holds {v}, but the vertices are 0 to {}", n - 1)),
        }
    }
    Ok(positions)
}
