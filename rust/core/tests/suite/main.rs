//! Every engine, pruning rule and bound against oracles that share no code with them.

mod bounds;
mod campaign;
mod census;
mod differential;
mod graphs;
mod minimize;
mod nogoods;
mod oracle;
mod pattern;
mod recognize;
mod tactics;
mod weighted;
