//! Checks a bandwidth certificate against a graph. `docs/certificate-format.md` specifies the format, and
//! gives the full argument for each rule.
//!
//! An upper bound is an order, whose width is simply measured. For a lower bound, each edge gets a
//! *reach*: the greatest length that it can have in an order narrower than the bound. An order *fits* if
//! no edge is longer than its reach, and the certificate must show that none does. It may first replace
//! the graph by one that asks less (`graph`). It then gives a counting argument (`counting`), the steps
//! of a search (`prefixes`, `windows`), or a `listing`.
//!
//! This crate shares no code with the solver, so that a mistake there is not repeated here. It stays
//! small because the certificate makes every choice, and the checker only has to confirm each step. A
//! listing is the one proof whose search is redone.
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod counting;
mod graph;
mod input;
mod listing;
mod pieces;
mod prefixes;
mod sets;
mod windows;

use std::io::BufRead;

pub use graph::Edge;
use graph::Graph;
pub use input::{Error, Limits, Result, decompressed};
use input::{Input, require};

/// What a certificate proves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Verification {
    /// No order is narrower than this. It is 0 if the certificate claims no bound.
    pub lower_bound: f64,
    /// The width of the certificate's order, if it has one.
    pub bandwidth: Option<f64>,
}

/// A certificate of which only the header has been read.
pub struct Certificate<'a> {
    input: Input<'a>,
    version: usize,
    is_weighted: bool,
}

impl<'a> Certificate<'a> {
    /// Reads the header of a certificate, which may be plain text or gzip.
    pub fn open(file: impl BufRead + 'a, limits: Limits<'a>) -> Result<Self> {
        let mut input = Input::new(decompressed(file)?, limits);
        let version = input.checking(|input| {
            require!(input.step()? == "hallband-certificate", "this is no hallband certificate");
            let is_known = ["1", "2", "3"].contains(&input.word()?);
            require!(is_known, "the format version is not 1, 2 or 3; a later release may read it");
            let version = input.as_number(4)?;
            let kind = input.step()?;
            require!(kind == "plain" || kind == "weighted", "expected `plain` or `weighted`");
            Ok(version)
        })?;
        Ok(Self { version, is_weighted: input.is_at("weighted"), input })
    }

    /// Whether the check may have to redo a search, which takes far longer than reading the file.
    pub fn may_have_listing(&self) -> bool {
        self.version >= 2
    }

    /// Whether widths are weights times lengths.
    pub fn is_weighted(&self) -> bool {
        self.is_weighted
    }

    /// Checks the rest against the graph of `n` vertices with these edges.
    pub fn check(mut self, n: usize, edges: impl Iterator<Item = Edge>) -> Result<Verification> {
        let graph = Graph::new(n, edges, self.is_weighted, &mut self.input)?;
        self.input.checking(|input| check_claims(graph, self.version, self.is_weighted, input))
    }
}

/// Checks what follows the header's `plain` or `weighted`: the size of the graph, the order and the
/// bound.
fn check_claims(graph: Graph, version: usize, is_weighted: bool, input: &mut Input) -> Result<Verification> {
    let (claimed, given) =
        ((input.number(usize::MAX)?, input.number(usize::MAX)?), (graph.n(), graph.edges()));
    require!(claimed == given, "it is for (vertices, edges) = {claimed:?}, but the graph has {given:?}");
    let mut proved = Verification { lower_bound: 0.0, bandwidth: None };
    if input.step()? == "order" {
        let (claimed, order) = (input.real()?, input.distinct(graph.n(), graph.n())?);
        let width = graph.width(&order);
        require!(width == claimed, "the order has width {width}, not {claimed}");
        proved.bandwidth = Some(width);
        input.step()?;
    }
    if input.is_at("bound") {
        let bound = input.real()?;
        require!(bound > 0.0 && (is_weighted || bound.fract() == 0.0), "{bound} cannot be a bound");
        refute(graph.narrower_than(bound), version, input)?;
        proved.lower_bound = bound;
    }
    require!(input.is_at("end"), "expected `end`");
    require!(input.is_exhausted()?, "something follows the end");
    Ok(proved)
}

/// Checks that no order keeps every edge within its reach, and reads the word after the proof.
///
/// Each reduction gives a graph that has a fitting order if the one before has. So a refutation of the
/// last graph also refutes the first.
fn refute(mut graph: Graph, version: usize, input: &mut Input) -> Result<()> {
    loop {
        input.work(graph.n() + graph.edges())?;
        let n = graph.n();
        graph = match input.step()? {
            "heavy" => graph.without_lighter_than(input.real()?),
            "subgraph" => graph.induced(&input.counted(n)?),
            "relax" => graph.relaxed(input.number(n)?),
            "power" => graph.power(input.number(n)?, input)?,
            "ball" => return counting::check_ball(&graph, input).and_then(|()| input.step().map(drop)),
            "first" => return counting::check_first(&graph, input).and_then(|()| input.step().map(drop)),
            "spine" => return counting::check_spine(&graph, input).and_then(|()| input.step().map(drop)),
            "prefixes" => return pieces::check(&mut prefixes::Prefixes::read(&graph, input)?, "end", input),
            "windows" => return pieces::check(&mut windows::Windows::read(&graph, input)?, "end", input),
            "listing" if version >= 2 => return listing::check(&graph, version, input),
            _ => return Err(Error::Invalid("expected a reduction or a refutation".into())),
        };
    }
}
