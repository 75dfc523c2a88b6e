//! Ways to find narrow orders of a connected graph, without proof.

pub mod cuthill_mckee;
