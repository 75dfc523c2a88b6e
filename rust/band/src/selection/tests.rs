use num_complex::Complex;

use super::*;

#[test]
fn the_faster_instruction_set_wins_only_with_the_right_solutions() {
    let (quick, slow) = (Duration::from_micros(1), Duration::from_micros(2));
    assert!(wins((&[1.0], quick), (&[1.0], slow)));
    assert!(!wins((&[1.0], slow), (&[1.0], quick)));
    assert!(!wins((&[1.1], quick), (&[1.0], slow)));
    assert!(!wins((&[f64::NAN], quick), (&[1.0], slow)));
    let [plain, widest] = [0, 512].map(|bits| Sample::<Complex<f32>>::new().solve(Isa::up_to(bits)).unwrap());
    assert!(wins((&widest, quick), (&plain, slow)));
}
