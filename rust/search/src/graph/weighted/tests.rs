use super::*;

#[test]
fn a_reach_agrees_with_the_rounded_product() {
    let mut rng = fastrand::Rng::with_seed(0);
    for round in 0..100_000 {
        let weight = if round % 10 == 0 { f64::from_bits(rng.u64(1..99)) } else { rng.f64() + 1e-9 };
        let length = rng.u32(1..1000);
        let k = stretch(weight, length);
        assert_eq!(reach(weight, k, 2000), length);
        assert_eq!(reach(weight, k.next_down(), 2000), length - 1);
        assert_eq!(reach(weight, f64::INFINITY, length), length);
    }
}
