//! Every engine, pruning rule and bound against oracles that share no code with them.

mod bounds;
mod graphs;
mod minimize;
mod oracle;
mod pattern;
mod recognize;
mod tactics;
