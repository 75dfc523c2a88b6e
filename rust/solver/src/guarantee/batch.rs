//! Solves many systems with one pattern.
//!
//! Narrow systems go *side by side*: each takes one lane of a vector, and all are eliminated together
//! without row exchanges. A lane's solution is kept if it meets the demands of [`System::solve`] as it
//! stands. The other lanes, and all wider systems, are solved one by one.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use hallband_band::narrow::{Measures, SideBySide, Systems};
use hallband_band::{Buffer, GROUP, fastest_isa, zeros};
use hallband_base::{Meter, NONE};

use super::{Operation, Precedent, System, condition, refine};
use crate::Number;
use crate::layout::Layout;
use crate::matrix::MIRROR_ROUNDINGS;
use crate::plans::Context;
use crate::report::{Error, Warning};
use crate::settings::{Assumption, Method, Settings};

/// A job has about this many entries in all. That is enough for threads to seldom compete for the next
/// job, and few enough that none waits long for the last.
const ENTRIES_IN_A_JOB: usize = 100_000;
const FEWEST_JOBS_TO_SHARE: usize = 4;

/// The `count` systems. `values` and `shifts` each hold either one part that all systems share, or one
/// part for each in turn. `b` always holds one right-hand side for each.
pub struct Batch<'a, T: Number> {
    pub layout: Arc<Layout>,
    pub settings: Settings,
    pub count: usize,
    pub values: &'a [T],
    pub shifts: &'a [T::Double],
    /// How many numbers a system adds to its diagonal: none, one for all rows, or one for each row.
    pub shift_length: usize,
    pub b: &'a [T],
}

/// The number of a system, and its warning or its error.
type Report = (usize, Result<Warning, Error>);

/// The solutions, and the reports in ascending order. Both are complete only up to the first error.
pub type Outcome<T> = (Vec<T>, Vec<Report>);

/// A run of consecutive systems, which one thread solves: the number of the first, and their outcome.
type Portion<'a, T> = (usize, &'a mut [T], Vec<Report>);

/// One system's part of an array, which is the whole array if all systems share it.
fn part<T>(all: &[T], length: usize, system: usize) -> &[T] {
    if all.len() == length { all } else { &all[system * length..][..length] }
}

impl<T: Number> Batch<'_, T> {
    pub(crate) fn solve(&self, context: &mut Context<T>) -> Result<Outcome<T>, Error> {
        let (n, mut x) = (self.n(), zeros::<T>(self.b.len())?);
        let narrow = self.side_by_side(context.meter)?;
        let unit = if narrow.is_some() { GROUP } else { 1 };
        let size =
            (ENTRIES_IN_A_JOB / self.layout.analysis.pattern.stored().max(1)).max(1).next_multiple_of(unit);
        let job = |(at, x)| (at * size, x, Vec::new());
        let mut jobs: Vec<Portion<T>> = x.chunks_mut((size * n).max(1)).enumerate().map(job).collect();
        let first_error = AtomicUsize::new(usize::MAX);
        let work = |(start, x, reports): &mut Portion<T>, meter: &mut Meter| {
            let (mut context, mut room, mut previous) =
                (Context { meter, spare: Buffer::default() }, Vec::new(), None);
            for (first, x) in (*start..).step_by(unit).zip(x.chunks_mut(unit * n)) {
                let isa = fastest_isa::<T>(self.settings.vector_bits);
                let are_done = match &narrow {
                    Some(narrow) => {
                        narrow.solve(&self.systems(first), x, &mut room, isa)?.map(|lane| self.accepts(&lane))
                    }
                    None => [false; GROUP],
                };
                context.meter.spend(20 * x.len())?;
                for ((system, x), _) in
                    (first..).zip(x.chunks_mut(n)).zip(are_done).filter(|(_, is_done)| !is_done)
                {
                    if system > first_error.load(Relaxed) {
                        return Ok(());
                    }
                    let report = self.solve_alone(system, x, &mut previous, &mut context).transpose();
                    if let Some(Err(_)) = report {
                        first_error.fetch_min(system, Relaxed);
                    }
                    reports.extend(report.map(|report| (system, report)));
                }
            }
            Ok(())
        };
        // If the systems go one by one, the first job runs before the threads start. They then find the
        // analysis ready, instead of each making it.
        let (first, rest) = jobs.split_at_mut(usize::from(narrow.is_none() && !self.b.is_empty()));
        first.iter_mut().try_for_each(|job| work(job, context.meter))?;
        context.meter.alone_if(rest.len() < FEWEST_JOBS_TO_SHARE, |meter| meter.fan_out(rest, work))?;
        let reports = jobs.into_iter().flat_map(|(.., reports)| reports).collect();
        Ok((x, reports))
    }

    fn n(&self) -> usize {
        self.layout.analysis.pattern.n()
    }

    /// The plan for solving side by side, or `None` if the pattern or the settings do not allow it.
    fn side_by_side(&self, meter: &Meter) -> Result<Option<SideBySide>, Error> {
        let (layout, pattern) = (&self.layout, &self.layout.analysis.pattern);
        let (band, assumption) = (layout.band(meter.control)?, self.settings.assumption);
        if band.envelope.border() > 0
            || matches!(assumption, Assumption::Within(lower, upper) if band.rows.is_some() || band.envelope.extent.0 > lower || band.envelope.extent.1 > upper)
            || self.settings.method == Some(Method::Sparse)
            || (T::IS_COMPLEX && assumption == Assumption::Symmetric)
        {
            return Ok(None);
        }
        let source = |row, column| pattern.entry(row, column).map_or(NONE, |at| layout.value_map.source(at));
        // If a real symmetric matrix stores only one triangle, an entry and its mirror read the same
        // value. `NONE` is the largest index, so the lesser of their two sources is the one that exists.
        let is_empty = |side: usize| {
            pattern.mirrors().pairs.iter().all(|pair| layout.value_map.source(pair[side] as usize) == NONE)
        };
        let is_mirrored = assumption.mirrors() && !T::IS_COMPLEX && (is_empty(0) || is_empty(1));
        Ok(SideBySide::new(band.envelope.extent, band.order()?, |row, column| {
            if is_mirrored { source(row, column).min(source(column, row)) } else { source(row, column) }
        }))
    }

    /// The `GROUP` systems from `first` on, one for each lane. Lanes past the end repeat the last system.
    fn systems(&self, first: usize) -> Systems<'_, T, T::Double> {
        let systems: [usize; GROUP] = std::array::from_fn(|lane| (first + lane).min(self.count - 1));
        Systems {
            values: systems.map(|system| part(self.values, self.layout.structure().stored(), system)),
            shifts: systems.map(|system| part(self.shifts, self.shift_length, system)),
            b: systems.map(|system| part(self.b, self.n(), system)),
            probe: &condition::PROBE,
            trusted_response: condition::trusted_response::<T>(),
        }
    }

    /// Whether a lane's solution stands. Its residual counts even without checks, since these factors
    /// have had no pivoting.
    fn accepts(&self, lane: &Measures) -> bool {
        let is_regular = condition::is_clearly_regular::<T>(lane.response, lane.probe_error);
        let is_as_assumed = match self.settings.assumption {
            Assumption::Nothing | Assumption::General | Assumption::Within(..) => true,
            Assumption::Definite if !lane.has_positive_pivots => false,
            _ => lane.asymmetry <= MIRROR_ROUNDINGS * T::EPSILON,
        };
        lane.error <= refine::ROUNDINGS * T::EPSILON && is_as_assumed && (is_regular || !self.settings.check)
    }

    fn solve_alone(
        &self,
        at: usize,
        x: &mut [T],
        previous: &mut Option<Precedent>,
        context: &mut Context<T>,
    ) -> Result<Option<Warning>, Error> {
        let values = Cow::Borrowed(part(self.values, self.layout.structure().stored(), at));
        let matrix = self.layout.matrix(values, part(self.shifts, self.shift_length, at), &self.settings)?;
        let system = System::new(self.layout.clone(), matrix, self.settings, previous.take(), context)?;
        let b = part(self.b, x.len(), at).to_vec();
        let (found, warning) = system.solve(b, 1, Operation::Whole { transposed: false }, context)?;
        x.copy_from_slice(&found);
        (context.spare, *previous) = (system.release(), Some(system.precedent()));
        Ok(system.warning.or(warning))
    }
}
