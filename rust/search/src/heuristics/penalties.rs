//! The prices by which `spreading` steers vertices away from the crowded parts of its line of slots.
//!
//! A *window* is a run of slots that one edge can span, and its *crowd* is the number of vertices in it. The
//! aim is to lower the largest crowd, but most moves leave a maximum unchanged, so it gives no guidance.
//! Instead each window charges a *penalty* that grows exponentially with its crowd, and the penalties are
//! scaled to add up to 1. A slot's price is the sum of the penalties of the windows that hold it. That is
//! about what one more vertex there adds to a smoothed maximum of the crowds.

/// The multipliers of two windows differ by at most this.
const MOST_MULTIPLIER: f32 = 4.0;

/// The logarithm of a penalty grows by this for each vertex in the crowd.
const SHARPNESS: f32 = 0.07;
/// At each revision, a window's multiplier grows by this for each vertex in its crowd.
const LEARNING_RATE: f32 = 0.005;

pub struct Penalties {
    window_len: usize,
    /// The number of vertices in each slot. Empty slots follow, for the windows that overhang the end.
    population: Vec<i32>,
    /// One entry for each window, indexed by its last slot. `revise` puts the crowd here, and then the
    /// penalty.
    windows: Vec<f32>,
    /// A Lagrange multiplier in the logarithm of each window's penalty, which builds up while the window is
    /// more crowded than others. Without it, a penalty could only stay high if its crowd did, and the crowds
    /// would never level out.
    multipliers: Vec<f32>,
    /// Prefix sums of the penalties, so that a slot's price is one difference.
    totals: Vec<f32>,
    prices: Vec<f32>,
}

impl Penalties {
    pub fn new(slot_count: usize, window_len: usize, occupied: &[i32]) -> Self {
        let window_count = slot_count + window_len - 1;
        let mut population = vec![0; window_count];
        occupied.iter().for_each(|&slot| population[slot as usize] += 1);
        Self {
            window_len,
            population,
            windows: vec![0.0; window_count],
            multipliers: vec![0.0; window_count],
            totals: vec![0.0; window_count + 1],
            prices: vec![0.0; slot_count],
        }
    }

    /// The price of each slot, as of the last [`Self::revise`].
    #[inline(always)]
    pub fn prices(&self) -> &[f32] {
        &self.prices
    }

    #[inline(always)]
    pub fn record_move(&mut self, from: i32, to: i32) {
        self.population[from as usize] -= 1;
        self.population[to as usize] += 1;
    }

    /// Sets the prices from the present crowds, and returns the largest crowd.
    pub fn revise(&mut self) -> i32 {
        let (mut crowd, mut largest) = (0, 0);
        for (last, window) in self.windows.iter_mut().enumerate() {
            let left_behind = last.checked_sub(self.window_len).map_or(0, |slot| self.population[slot]);
            crowd += self.population[last] - left_behind;
            largest = largest.max(crowd);
            *window = crowd as f32;
        }
        self.multipliers
            .iter_mut()
            .zip(&self.windows)
            .for_each(|(multiplier, crowd)| *multiplier += LEARNING_RATE * crowd);
        // Positive floats compare as their bits do, and that vectorises.
        let highest =
            self.multipliers.iter().fold(0, |highest, multiplier| highest.max(multiplier.to_bits() as i32));
        let excess = f32::from_bits(highest as u32) - MOST_MULTIPLIER;
        for (multiplier, window) in self.multipliers.iter_mut().zip(&mut self.windows) {
            *multiplier = if *multiplier > excess { *multiplier - excess } else { 0.0 };
            *window = rough_exp(*multiplier - MOST_MULTIPLIER + SHARPNESS * (*window - largest as f32));
        }
        let mut total = 0.0;
        for (sum, penalty) in self.totals[1..].iter_mut().zip(&self.windows) {
            total += penalty;
            *sum = total;
        }
        let (scale, sums) = (1.0 / total, self.totals.iter().zip(&self.totals[self.window_len..]));
        self.prices
            .iter_mut()
            .zip(sums)
            .for_each(|(price, (before, after))| *price = (after - before) * scale);
        largest
    }
}

/// Approximates `exp(x)` for `x <= 0`. The result is at least 1e-16, because subnormal numbers are very slow.
#[inline(always)]
fn rough_exp(x: f32) -> f32 {
    let root = 1.0 + x / 16.0;
    (0..4).fold(if root > 0.1 { root } else { 0.1 }, |power, _| power * power)
}
