//! Every engine, pruning rule and bound against oracles that share no code with them.

mod arrange;
mod bounds;
mod certificates;
mod checkpoints;
mod cluster;
mod differential;
mod evidence;
mod graphs;
mod layers;
mod listing;
mod listing_proofs;
mod minimize;
mod nogoods;
mod oracle;
mod pattern;
mod pausing;
mod pieces;
mod recognize;
mod spectrum;
mod symmetry;
mod tactics;
mod thin;
mod tiny;
mod weighted;
