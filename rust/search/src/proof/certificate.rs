//! Writes an order and the evidence of a bound in the format of `docs/certificate-format.md`.

use std::fs::File;
use std::io;
use std::io::{BufWriter, Write};

use flate2::{Compression, GzBuilder};
use hallband_base::{Control, Error};

use super::evidence::{Evidence, LowerBound, StoredBound};
use super::transcript::{COMPRESSION, Transcript, compress, counted, listed};
use crate::graph::Vertex;
use crate::problem::Input;

/// Writes the certificate of a result, with its order and its bound where there are any. It does nothing
/// unless the call has asked for a certificate, and fails if the checker could not follow the bound's
/// evidence. A failure to write is left as the [`Control::certificate_error`].
pub fn write_certificate(
    input: &Input,
    order: Option<&[Vertex]>,
    bound: Option<&LowerBound>,
    control: &Control,
) -> Result<(), Error> {
    let Some(destination) = control.certificate() else { return Ok(()) };
    if destination.failure().is_some() || (order.is_none() && bound.is_none()) {
        return Ok(());
    }
    let (graph, kind) = (input.graph(), if let Input::Plain(_) = input { "plain" } else { "weighted" });
    let real = |width: f64| if kind == "plain" { width.to_string() } else { format!("{width:?}") };
    let bound = bound.filter(|bound| bound.width() > 0.0);
    let no_proof = || Error::Unverified("a bound has no certificate".into());
    let proof = bound.map(|bound| Proof::of(bound).ok_or_else(no_proof)).transpose()?;
    // The file claims the lowest version of the format that has its steps, so that older checkers can
    // read it.
    let version = proof.as_ref().map_or(1, Proof::version);
    let mut text = format!("hallband-certificate {version}\n{kind} {} {}\n", graph.n(), graph.arcs() / 2);
    if let Some(order) = order {
        text += &format!("order {}{}\n", real(input.width(order)?), listed(order));
    }
    if let Some(bound) = bound {
        text += &format!("bound {}\n", real(bound.width()));
    }
    // The name in the gzip header tells a later run which graph the file is for. Checkers ignore it.
    let name = input.digest().map(|byte| format!("{byte:02x}")).concat() + ".txt";
    let write = || {
        let file = BufWriter::new(File::create(destination.path())?);
        let mut head = GzBuilder::new().filename(name).write(file, Compression::new(COMPRESSION));
        head.write_all(text.as_bytes())?;
        let mut file = head.finish()?;
        proof.map_or(Ok(()), |proof| proof.copy_to(&mut file))?;
        compress(b"end\n", &mut file)?;
        file.flush()
    };
    write().unwrap_or_else(|error| destination.fail(error));
    Ok(())
}

impl LowerBound {
    /// Whether the checker could follow its evidence.
    pub fn is_certifiable(&self) -> bool {
        Proof::of(self).is_some()
    }

    /// Converts the bound to the form that a checkpoint keeps, with its proof if it has one.
    pub fn stored(&self) -> Result<StoredBound, Error> {
        let ((rule, witness), mut bytes) = (self.evidence().describe(&|v| v), Vec::new());
        let proof = Proof::of(self).map(|proof| proof.copy_to(&mut bytes).map(|()| proof.version()));
        let proof = proof.transpose()?.map(|version| (version, bytes));
        Ok(StoredBound { width: self.width(), rule, witness, proof })
    }
}

/// The part of a certificate between `bound L` and `end`.
enum Proof<'a> {
    /// A proof from this run. The text has the reductions, such as to a subgraph. Either it ends with a
    /// counting argument, or the transcript of a search follows it.
    Fresh(String, Option<&'a Transcript>),
    /// A proof from a checkpoint: its version of the format, and its text, which is already compressed.
    Stored(u32, &'a [u8]),
}

impl<'a> Proof<'a> {
    fn of(bound: &'a LowerBound) -> Option<Self> {
        spell_out(bound.evidence(), String::new())
    }

    fn version(&self) -> u32 {
        match self {
            Self::Fresh(_, transcript) => transcript.map_or(1, |transcript| transcript.version),
            Self::Stored(version, _) => *version,
        }
    }

    fn copy_to(&self, file: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Fresh(text, transcript) => {
                compress(text.as_bytes(), file)?;
                transcript.map_or(Ok(()), |transcript| transcript.copy_to(file))
            }
            Self::Stored(_, bytes) => file.write_all(bytes),
        }
    }
}

/// Appends the lines for `evidence` to `text`, which holds the reductions that lead to it. Returns `None`
/// if the checker does not know one of the rules, or steps are missing.
fn spell_out(evidence: &Evidence, text: String) -> Option<Proof<'_>> {
    let count = |step: String| Some(Proof::Fresh(format!("{text}{step}\n"), None));
    let reduce = |step: String, inner| spell_out(inner, format!("{text}{step}\n"));
    match evidence {
        Evidence::Edge(centre, _)
        | Evidence::Ball { centre, .. }
        | Evidence::Star(Some(centre))
        | Evidence::ReachBall(Some((centre, ..))) => count(format!("ball {centre}")),
        Evidence::EveryBall | Evidence::LeastDegree(_) | Evidence::Star(None) | Evidence::ReachBall(None) => {
            count("first".into())
        }
        Evidence::Spine { path, k, margins: [left, right] } => {
            count(format!("relax {k}\nspine {} {} {}", left * k, right * k, counted(path)))
        }
        Evidence::Search(_, Some(steps)) => steps.is_whole().then_some(Proof::Fresh(text, Some(steps))),
        Evidence::Stored(stored) => {
            stored.proof.as_ref().map(|(version, text)| Proof::Stored(*version, text))
        }
        Evidence::Power(distance, inner) => reduce(format!("power {distance}"), inner),
        Evidence::LongestReach(reach, inner) => reduce(format!("relax {reach}"), inner),
        Evidence::HeavyEdges(weight, inner) | Evidence::BindingEdges(weight, inner) => {
            reduce(format!("heavy {weight:?}"), inner)
        }
        Evidence::Subgraph(vertices, inner) | Evidence::Component(vertices, inner) => {
            reduce(format!("subgraph {}", counted(vertices)), inner)
        }
        Evidence::Trivial | Evidence::Spectrum | Evidence::Search(_, None) => None,
    }
}
